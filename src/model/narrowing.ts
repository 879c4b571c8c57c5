// How a tree inside a culprit is described, so that any worker with the commits can make it.
import * as z from 'zod/mini';

/** The two trees that a level lies between: commits for the first, and else ids of the level above. */
const span = { from: z.string(), to: z.string() };

const levelSchema = z.discriminatedUnion('kind', [
  /** An id is a set of the changes between the two, such as `changes 1-3,7`. */
  z.object({ kind: z.literal('changes'), ...span }),
  /** An id is a commit of the submodule, which is all that the two differ in. */
  z.object({ kind: z.literal('submodule'), ...span, path: z.string() }),
  /** `to` is a merge, and `from` its first parent. An id is a commit, merged into that parent. */
  z.object({ kind: z.literal('merge'), ...span }),
]);
export type Level = z.output<typeof levelSchema>;

export const withinSchema = z.object({
  /** A digest of the levels. The iterations and decisions of the last one carry it. */
  key: z.string(),
  /** From the culprit inwards. */
  levels: z.array(levelSchema),
  /** Seconds by the id of a step, which hold unless it has a timeout of its own. */
  timeouts: z.record(z.string(), z.number()),
});
export type Within = z.output<typeof withinSchema>;

/** A search keeps an id for each change, and a worker reads them all at each visit. */
export const MOST_CHANGES = 10_000;
