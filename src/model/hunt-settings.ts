import * as z from 'zod/mini';
import { filePairSchema } from './file-changes.ts';
import { hintsSchema, lookBackSchema } from './hunt-hints.ts';

/** Which untracked and ignored files a worktree gets. Paths start at the top of the checkout. */
const copyRulesSchema = z.object({
  /** False with --no-copy. */
  untracked: z.boolean(),
  patterns: z.array(z.string()),
  /** What the project names beside the checkout, such as `../fixtures`. */
  siblings: z.optional(z.array(z.string())),
  /** Our own reports and logs. */
  except: z.array(z.string()),
});
export type CopyRules = z.output<typeof copyRulesSchema>;

const sourceSchema = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('list') }),
  filePairSchema,
]);

export const huntSettingsSchema = z.looseObject({
  /** Names this hunt's worktrees, so that those of a killed hunt can be found. */
  id: z.string().check(z.regex(/^[0-9a-f]+$/)),
  /** What is searched, unless that is git history. See `sourceOf`. */
  source: z.optional(sourceSchema),
  /** The top of the user's checkout, and the working directory within it. Without git, the folder. */
  repo: z.string(),
  subdirectory: z.string(),
  firstParent: z.boolean(),
  paths: z.array(z.string()),
  /** With --fetch. */
  fetch: z.optional(z.boolean()),
  /** In percent. */
  confidence: z.number().check(z.gte(50), z.lt(100)),
  maxRuns: z.nullable(z.number()),
  /** What a move to another commit costs, in test runs. Null means that the hunt measures it. */
  buildCost: z.nullable(z.number()),
  /** How many spare worktrees each worker builds the likely next commits in. */
  buildAhead: z.optional(z.int().check(z.gte(0))),
  /** A script that the steps run reads $BISECT_COMMIT. */
  scriptReadsCommit: z.optional(z.boolean()),
  /** Each failing test case is a question of its own. */
  eachTest: z.optional(z.boolean()),
  /** False with --no-proof. */
  proof: z._default(z.boolean(), true),
  /** With --narrow, the hunt goes on inside its culprit. */
  narrow: z.optional(z.boolean()),
  /** With --edits, the bad end is a commit that the hunt has made of the uncommitted changes. */
  edits: z.optional(z.boolean()),
  /** The failure rates that the user has stated, in percent. */
  goodRate: z.optional(z.number()),
  badRate: z.optional(z.number()),
  hints: z.optional(hintsSchema),
  /** The content of the first --patch, and of any others, in base64. See `patchesOf`. */
  patch: z.nullable(z.string()),
  laterPatches: z.optional(z.array(z.string())),
  /** Where worktrees are made. Null means the temporary folder of each worker's machine. */
  worktreeDir: z.nullable(z.string()),
  /** The flags that say how a commit is tested, with their values, to repeat in a command. */
  flags: z.optional(z.record(z.string(), z.array(z.string()))),
  /** Absent where nothing is copied: in the user's own folder, and in format version 1. */
  copy: z.optional(copyRulesSchema),
  /** Variables that tell builds where to write, with the folder of the worktree that each names. */
  redirected: z.optional(z.record(z.string(), z.string())),
  /** What was known before the first build to put the answer in doubt. The answer repeats it. */
  caveats: z.optional(z.array(z.string())),
  /** With --in-place, where the checkout goes back to. */
  origin: z.nullable(z.object({ commit: z.string(), branch: z.optional(z.string()) })),
});
export type HuntSettings = z.output<typeof huntSettingsSchema>;

/** Returns the content of each --patch, in the order in which they are applied. */
export function patchesOf({ patch, laterPatches = [] }: HuntSettings): Buffer[] {
  return patch === null ? [] : [patch, ...laterPatches].map((text) => Buffer.from(text, 'base64'));
}

const commit = { id: z.string().check(z.minLength(1)), subject: z.string() };

const rangeCommitSchema = z.object({
  ...commit,
  /** The parents as the search sees them. Paths and --first-parent change them. */
  parents: z.array(z.string()),
  /** The commit's own parents, where they differ from `parents`. */
  realParents: z.optional(z.array(z.string())),
  /** The clone is shallow, and lacks this commit's parents. */
  shallow: z.optional(z.boolean()),
  /** A bad end that touches none of the paths. It stands for all commits after those that do. */
  outsidePaths: z.optional(z.boolean()),
  /** How much likelier than others it is to be the culprit, before any run. Default 1. */
  weight: z.optional(z.number().check(z.positive())),
  /** Why it must not be tested. */
  skip: z.optional(z.string()),
});
export type RangeCommit = z.output<typeof rangeCommitSchema>;

export const rangeSchema = z.object({
  good: z.object(commit),
  /** `good` is a merge base, which the user has not vouched for. It is tested first. */
  goodIsMergeBase: z.optional(z.boolean()),
  /** There was no --good, and the hunt has looked back to `good`. */
  goodWasFound: z.optional(z.boolean()),
  /** One run has shown that, which is enough only while the test has never varied. */
  goodRanOnce: z.optional(z.boolean()),
  lookBack: z.optional(lookBackSchema),
  /** Why the good end, or a parent that is not among `commits`, must not be tested. By id. */
  skipsOutside: z.optional(z.record(z.string(), z.string())),
  /** The ids of the commits given as --good, unless that is just `good`. */
  goodEnds: z.optional(z.array(z.string())),
  /** The ends as the user named them. */
  names: z.optional(z.object({ good: z.array(z.string()), bad: z.string() })),
  /** The commits of good..bad, children first, so that the bad end opens the list. */
  commits: z.array(rangeCommitSchema).check(z.minLength(1)),
});
export type CommitRange = z.output<typeof rangeSchema>;
