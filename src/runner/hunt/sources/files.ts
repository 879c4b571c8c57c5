// A good file and a bad one. An id is the good file with some of the changes between them.
// With --subset, the good file is empty.
import { isUtf8 } from 'node:buffer';
import { statSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { FileChanges, type FilePair } from '../../../model/file-changes.ts';
import type { CommitRange } from '../../../model/hunt-settings.ts';
import { rangeOfChanges } from '../../../search/subranges.ts';
import { asksPerson } from '../../../steps/ask.ts';
import {
  readStandardInputBytes,
  readTextBytes,
  STANDARD_INPUT,
} from '../../../system/input-file.ts';
import { UserError, type Warn } from '../../../util/errors.ts';
import { canonicalPath } from '../../../util/files.ts';
import { plural } from '../../../util/format.ts';
import { copyTargets, type StepsPlace } from '../../workspace/built-configs.ts';
import type { SourceRequest } from '../request.ts';
import { compareFiles } from './compare-files.ts';
import { changedOnResume, type SourceDriver } from './driver.ts';
import { openFolder } from './folder.ts';
import { linesAsChanges, SUBSET_LIMITS } from './subset.ts';

const FLAGS = '--good-file and --bad-file';

/** A build must be able to rewrite the file, and a script must stay executable. */
function nameAndMode(path: string): Pick<FilePair, 'name' | 'mode'> {
  return { name: basename(path), mode: (statSync(path).mode & 0o777) | 0o600 };
}

async function readPair(goodPath: string, badPath: string, warn: Warn): Promise<FilePair> {
  const [good, bad] = [readTextBytes(goodPath), readTextBytes(badPath)];
  const encoding = isUtf8(good) && isUtf8(bad) ? 'utf8' : 'latin1';
  const differences = await compareFiles(good.toString(encoding), bad.toString(encoding));
  if (differences.changes.length === 0) {
    const how = good.equals(bad) ? 'are the same' : 'give every key the same value';
    throw new UserError(`${goodPath} and ${badPath} ${how}, so there is nothing to hunt.`);
  }
  if (differences.format === 'lines' && good.includes('\r') !== bad.includes('\r')) {
    warn(`${goodPath} and ${badPath} have different line ends, which count as changes.`);
  }
  return { kind: 'files', ...nameAndMode(badPath), encoding, ...differences };
}

const nameOfInput = (path: string): string => (path === STANDARD_INPUT ? 'standard input' : path);

async function readSubset(path: string): Promise<FilePair> {
  const { bytes: limit } = SUBSET_LIMITS;
  const isPiped = path === STANDARD_INPUT;
  const bytes = isPiped ? await readStandardInputBytes(limit) : readTextBytes(path, limit);
  const encoding = isUtf8(bytes) ? 'utf8' : 'latin1';
  const file = isPiped ? { name: 'lines', mode: 0o600 } : nameAndMode(path);
  const lines = linesAsChanges(bytes.toString(encoding), nameOfInput(path));
  return { kind: 'files', ...file, encoding, ...lines };
}

/** Returns undefined unless the command line names every file that is needed. */
async function readGiven(
  { subset, goodFile, badFile }: SourceRequest,
  warn: Warn,
): Promise<FilePair | undefined> {
  if (subset !== undefined) return readSubset(subset);
  return goodFile && badFile ? readPair(goodFile, badFile, warn) : undefined;
}

function summaryOf(
  { format, changes }: FilePair,
  { good, bad }: NonNullable<CommitRange['names']>,
): string {
  if (format === 'subset') return `${plural(changes.length, 'line')} of ${bad}`;
  const how = format === 'lines' ? 'hunk' : 'key';
  return `${plural(changes.length, 'change')} from ${good} to ${bad}, compared by ${how}`;
}

function hasSameChanges(first: FilePair, second: FilePair): boolean {
  const [one, other] = [first, second].map((pair) => new FileChanges(pair)) as [
    FileChanges,
    FileChanges,
  ];
  return one.apply([]) === other.apply([]) && one.apply(one.all) === other.apply(other.all);
}

/** The user's file may be the only copy of it. */
function refuseOverwriting(inputs: readonly string[], place: StepsPlace): void {
  const targets = copyTargets(place).map(canonicalPath);
  const lost = inputs.find((path) => targets.includes(canonicalPath(resolve(path))));
  if (lost === undefined) return;
  throw new UserError(
    `A step copies $BISECT_FILE over ${lost}, which would be lost. Copy it to another name, and hunt with that.`,
  );
}

export const filesDriver: SourceDriver = {
  flagIn({ subset, goodFile, badFile }) {
    if (subset !== undefined) return '--subset';
    return (goodFile ?? badFile) === undefined ? undefined : '--good-file';
  },

  async open(request, base, warn) {
    const { goodFile, badFile, subset, ends } = request;
    const { previous } = base.destination;
    const source = previous?.plan.hunt?.source;
    const stored = source?.kind === 'files' ? source : undefined;
    const isSubset = stored ? stored.format === 'subset' : subset !== undefined;
    const flag = isSubset ? '--subset' : FLAGS;
    if (ends.good.length > 0 || ends.bad !== undefined) {
      throw new UserError(
        `The ends are those of ${flag}, so --good and --bad do not go with them.`,
      );
    }
    const isPiped = subset === STANDARD_INPUT;
    if (isPiped && asksPerson(base.steps.steps)) {
      throw new UserError('The answers come from standard input, so the lines must be in a file.');
    }
    const inputs = isPiped ? [] : [goodFile, badFile, subset].filter((path) => path !== undefined);
    const given = await readGiven(request, warn);
    const pair = stored ?? given;
    if (!pair || (!given && inputs.length > 0))
      throw new UserError(`A hunt of files needs both ${FLAGS}.`);
    if (given && (isSubset !== (subset !== undefined) || !hasSameChanges(given, pair)))
      throw changedOnResume(subset ? '--subset' : '--good-file or --bad-file');
    const folder = await openFolder(request, base, { flag, source: pair }, warn);
    const { repo: cwd, copy } = folder.settings;
    if (!copy) refuseOverwriting(inputs, { steps: base.steps.steps, cwd, env: process.env });
    const names = previous?.header.range?.names ?? {
      good: [goodFile ?? 'empty'],
      bad: badFile ?? nameOfInput(subset ?? ''),
    };
    return {
      ...folder,
      range: { ...rangeOfChanges([], new FileChanges(pair).all), names },
      summary: summaryOf(pair, names),
      inputs,
    };
  },
};
