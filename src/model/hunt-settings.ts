import * as z from 'zod/mini';

export const huntSettingsSchema = z.looseObject({
  /** Names this hunt's worktrees, so that those of a killed hunt can be found. */
  id: z.string().check(z.regex(/^[0-9a-f]+$/)),
  /** The top of the user's checkout, and the working directory within it. */
  repo: z.string(),
  subdirectory: z.string(),
  firstParent: z.boolean(),
  paths: z.array(z.string()),
  /** In percent. */
  confidence: z.number().check(z.gte(50), z.lt(100)),
  maxRuns: z.nullable(z.number()),
  /** What a move to another commit costs, in test runs. Null means that the hunt measures it. */
  buildCost: z.nullable(z.number()),
  /** The content of --patch, in base64. */
  patch: z.nullable(z.string()),
  /** Where worktrees are made. Null means the temporary folder of each worker's machine. */
  worktreeDir: z.nullable(z.string()),
  /** With --in-place, where the checkout goes back to. */
  origin: z.nullable(z.object({ commit: z.string(), branch: z.optional(z.string()) })),
});
export type HuntSettings = z.output<typeof huntSettingsSchema>;

const commit = { id: z.string().check(z.regex(/^[0-9a-f]+$/)), subject: z.string() };

export const rangeSchema = z.object({
  good: z.object(commit),
  commits: z
    .array(
      z.object({ ...commit, parents: z.array(z.string()), outsidePaths: z.optional(z.boolean()) }),
    )
    .check(z.minLength(1)),
});
