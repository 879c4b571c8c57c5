/**
 * Measures --suspect on the regressions of real histories: those whose fix names its culprit.
 * The commits and their files are real. Builds and runs are simulated.
 * Usage: npm run bench:suspects -- [--write] [--hunts N] REPOSITORY…
 */
import { basename, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import type { CommitRange } from '../../src/model/hunt-settings.ts';
import { applyHints } from '../../src/runner/hunt/hints/read-hints.ts';
import { git, splitNul } from '../../src/system/git/git.ts';
import { listRevisions, resolveCommits } from '../../src/system/git/history.ts';
import { readRange } from '../../src/system/git/range.ts';
import { percent, positiveNumber, type Row, runTables } from '../tables.ts';
import { randomBelow, seededRandom } from './random.ts';
import { simulate } from './simulate.ts';
import type { Rates } from './world.ts';

const NAMES_CULPRIT =
  /(?:^Fixes:? +|(?:regression|regressed|introduced|broken?) (?:from|in|by|since) (?:commit )?)([0-9a-f]{7,40})\b/im;
/** A range has this many first parents. */
const LENGTH = 1024;
const BUILD_COST = 20;
const RATES: Rates[] = [
  [0, 1],
  [0, 0.3],
];

interface Regression {
  cwd: string;
  culprit: string;
  range: CommitRange;
  files: { culprit: string[]; fix: string[] };
}

async function filesOf(commit: string, cwd: string): Promise<string[]> {
  return splitNul(
    await git(['diff-tree', '-r', '-z', '--no-commit-id', '--name-only', commit], { cwd }),
  );
}

/** The newest regressions, each in a range that has its culprit at a random place. */
async function readRegressions(cwd: string, most: number): Promise<Regression[]> {
  const log = splitNul(await git(['log', '-z', '--no-merges', '--format=%H%n%B'], { cwd }));
  const line = await listRevisions(['--first-parent', 'HEAD'], cwd);
  const random = seededRandom(0);
  const found: Regression[] = [];
  for (const message of log) {
    const name = NAMES_CULPRIT.exec(message)?.[1];
    const [culprit] = name && found.length < most ? await resolveCommits([name], cwd) : [];
    if (!culprit || found.some((each) => each.culprit === culprit)) continue;
    const later = new Set(await listRevisions(['--ancestry-path', `${culprit}..HEAD`], cwd));
    const arrival = line.findLastIndex((id) => id === culprit || later.has(id));
    const newest = Math.max(0, arrival - randomBelow(LENGTH, random));
    const [bad, good] = [line[newest], line[newest + LENGTH]];
    if (arrival < 0 || !bad || !good) continue;
    const range = await readRange({ good: [good], bad, firstParent: false, paths: [] }, cwd);
    const [fix = ''] = message.split('\n');
    const files = { culprit: await filesOf(culprit, cwd), fix: await filesOf(fix, cwd) };
    found.push({ cwd, culprit, range, files });
  }
  return found;
}

const isRight = (paths: readonly string[], { files }: Regression): boolean =>
  paths.some((path) => files.culprit.includes(path));

/** The files of the next fix in the same repository that the culprit does not touch. */
function wrongHint(own: Regression, all: readonly Regression[]): string[] {
  const index = all.indexOf(own);
  const others = [...all.slice(index + 1), ...all.slice(0, index)];
  return (
    others.find(({ cwd, files }) => cwd === own.cwd && !isRight(files.fix, own))?.files.fix ?? []
  );
}

function withHint({ range, cwd }: Regression, suspects: string[]): Promise<CommitRange> {
  const hints = { suspects, known: [], skips: [] };
  return applyHints(range, { hints, repo: cwd, firstParent: false }, () => {});
}

const { values, positionals } = parseArgs({
  options: { hunts: { type: 'string', default: '50' }, write: { type: 'boolean' } },
  allowPositionals: true,
});
const most = positiveNumber('--hunts', values.hunts);
const all: Regression[] = [];
const sources: string[] = [];
// The page gets only the name of each folder, as the rest of its path is this machine's.
const nameOf = (path: string): string => basename(resolve(path));
for (const cwd of positionals) {
  const regressions = await readRegressions(cwd, most);
  const [head] = await resolveCommits(['HEAD'], cwd);
  all.push(...regressions);
  sources.push(`${regressions.length} of ${nameOf(cwd)} at ${head?.slice(0, 10)}`);
}
const useful = all.filter((each) => isRight(each.files.fix, each));
if (useful.length === 0) throw new Error('give a repository in which fixes name their culprits');

const HINTS: [string, (regression: Regression) => string[]][] = [
  ['None', () => []],
  ['Right', ({ files }) => files.fix],
  ['Wrong', (regression) => wrongHint(regression, all)],
];

async function* rows(): AsyncGenerator<Row> {
  const columns = RATES.map(([, bad]) => [
    `Fails ${percent(bad)}: builds`,
    'Runs',
    'Cost',
    'Right',
  ]);
  yield ['Hint', ...columns.flat()];
  for (const [name, pathsOf] of HINTS) {
    const reals: Regression[] = [];
    for (const each of useful) reals.push({ ...each, range: await withHint(each, pathsOf(each)) });
    const cells = RATES.flatMap((rates) => {
      const hunts = reals.map((real, seed) =>
        simulate({ rates, real, buildCost: BUILD_COST }, seed),
      );
      const mean = (key: 'builds' | 'runs'): number =>
        hunts.reduce((total, { result }) => total + result[key], 0) / hunts.length;
      const found = hunts.filter(({ result, culprits }) => result.culprit === culprits[0]);
      const cost = mean('runs') + BUILD_COST * mean('builds');
      return [mean('builds').toFixed(1), mean('runs'), cost, percent(found.length / hunts.length)];
    });
    yield [name, ...cells];
  }
}

const caption = `Regressions: ${sources.join(', ')}. The ${useful.length} whose fix shares a file with the culprit are hunted.`;
const folders = positionals.map((path) => `../${nameOf(path)}`).join(' ');
await runTables(
  { suspects: { rows, caption } },
  {
    page: new URL('README.md', import.meta.url),
    names: [],
    write: values.write,
    command: () => `npm run bench:suspects -- --write --hunts ${most} ${folders}`,
  },
);
