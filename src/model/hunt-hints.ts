import * as z from 'zod/mini';

const id = z.string().check(z.regex(/^[0-9a-f]+$/));

/** Earlier results at one commit: how many were like the bad end's, and how many like the good end's. */
const knownResultSchema = z.object({ commit: id, bad: z.number(), good: z.number() });
export type KnownResult = z.output<typeof knownResultSchema>;

/** What the user knows about a hunt's commits. It is applied to the range once that is read. */
export const hintsSchema = z.object({
  /** The paths of --suspect, from the top of the checkout. */
  suspects: z.array(z.string()),
  known: z.array(knownResultSchema),
  /** Each --skip-commits as it was given, and as arguments of `git rev-list` that cannot move. */
  skips: z.array(
    z.object({
      name: z.string(),
      revisions: z.array(z.string().check(z.regex(/^\^?[0-9a-f]+(?:\^!)?$/))),
    }),
  ),
  /** The marks and skips of the git bisect that the hunt took its ends from. */
  bisect: z.optional(z.object({ marks: z.array(knownResultSchema), skips: z.array(id) })),
});
export type Hints = z.output<typeof hintsSchema>;

/** Marks a range that holds only the commits at which a hunt with no --good looks for a good end. */
export const lookBackSchema = z.object({
  /** The tags that some of those commits have, by id. */
  tags: z.record(z.string(), z.string()),
  /** Why it goes no further back. */
  endsAt: z.enum(['root', 'shallow', 'limit']),
});
export type LookBack = z.output<typeof lookBackSchema>;

/** The tracked files that an iteration's failure names, and the commits that touch them. */
export interface FailureSuspects {
  iteration: number;
  files: string[];
  commits: string[];
}

declare module './result.ts' {
  interface Failure {
    /** The files that it names with a line number, as the test printed them. */
    files?: string[];
  }
  interface Iteration {
    /** In a hunt: the commits that are likelier from here on. */
    suspects?: FailureSuspects;
  }
}
