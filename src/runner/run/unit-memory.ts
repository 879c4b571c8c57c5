// `git bisect run` starts the program anew at each commit. A file tells it which units the earlier
// commits printed, as their reports may have been overwritten or moved.

import { appendFileSync, existsSync, mkdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import * as z from 'zod/mini';
import type { Step } from '../../model/plan.ts';
import type { UnitMemory } from '../../steps/metrics/unit-keeper.ts';
import { bisectStartTime, type Repository } from '../../system/git/repository.ts';
import { withFileError } from '../../util/files.ts';

const entrySchema = z.object({
  step: z.string(),
  value: z.number(),
  unit: z.string(),
  judged: z.boolean(),
});

/** A step that the user has changed in any of these ways starts afresh. */
function keyOf({ name, options }: Step): string {
  const { cmd, pattern, benchmark, figure, max, min } = options;
  return JSON.stringify([name, cmd, pattern, benchmark, figure, max, min]);
}

function parseEntry(line: string): z.output<typeof entrySchema>[] {
  try {
    return [z.parse(entrySchema, JSON.parse(line))];
  } catch {
    // A run that was killed may have left half a line.
    return [];
  }
}

export function bisectionUnitMemory(repository: Repository): UnitMemory {
  const path = join(repository.gitDir, 'bisector', 'units.jsonl');
  return {
    recall: (step) =>
      withFileError('read', path, () => {
        if (existsSync(path) && statSync(path).mtimeMs < bisectStartTime(repository)) rmSync(path);
        const lines = existsSync(path) ? readFileSync(path, 'utf8').split('\n') : [];
        return lines.flatMap(parseEntry).filter((entry) => entry.step === keyOf(step));
      }),
    remember: (step, printed) =>
      withFileError('write', path, () => {
        mkdirSync(dirname(path), { recursive: true });
        appendFileSync(path, `\n${JSON.stringify({ step: keyOf(step), ...printed })}`);
      }),
  };
}
