// A good file and a bad one. An id is the good file with some of the changes between them.
import { isUtf8 } from 'node:buffer';
import { statSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { FileChanges, type FilePair } from '../../../model/file-changes.ts';
import { rangeOfChanges } from '../../../search/subranges.ts';
import { readTextBytes } from '../../../system/input-file.ts';
import { UserError, type Warn } from '../../../util/errors.ts';
import { canonicalPath } from '../../../util/files.ts';
import { plural } from '../../../util/format.ts';
import { copyTargets, type StepsPlace } from '../../workspace/built-configs.ts';
import { compareFiles } from './compare-files.ts';
import { changedOnResume, type SourceDriver } from './driver.ts';
import { openFolder } from './folder.ts';

const FLAGS = '--good-file and --bad-file';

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
  // A build must be able to rewrite the file, and a script must stay executable.
  const mode = (statSync(badPath).mode & 0o777) | 0o600;
  return { kind: 'files', name: basename(badPath), mode, encoding, ...differences };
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
  async open(request, base, warn) {
    const { goodFile, badFile, ends } = request;
    if (ends.good.length > 0 || ends.bad !== undefined) {
      throw new UserError(`The ends are ${FLAGS}, so --good and --bad do not go with them.`);
    }
    const { previous } = base.destination;
    const source = previous?.plan.hunt?.source;
    const stored = source?.kind === 'files' ? source : undefined;
    const inputs = [goodFile ?? [], badFile ?? []].flat();
    const given = goodFile && badFile ? await readPair(goodFile, badFile, warn) : undefined;
    const pair = stored ?? given;
    if (!pair || inputs.length === 1) throw new UserError(`A hunt of files needs both ${FLAGS}.`);
    if (given && !hasSameChanges(given, pair)) throw changedOnResume('--good-file or --bad-file');
    const folder = await openFolder(request, base, { flag: FLAGS, source: pair }, warn);
    const { repo: cwd, copy } = folder.settings;
    if (!copy) refuseOverwriting(inputs, { steps: base.steps.steps, cwd, env: process.env });
    const names = previous?.header.range?.names ?? { good: [goodFile ?? ''], bad: badFile ?? '' };
    const how = pair.format === 'lines' ? 'hunk' : 'key';
    return {
      ...folder,
      range: { ...rangeOfChanges([], new FileChanges(pair).all), names },
      summary: `${plural(pair.changes.length, 'change')} from ${names.good} to ${names.bad}, compared by ${how}`,
      inputs,
    };
  },
};
