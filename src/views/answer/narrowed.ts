// Tells what --narrow has found inside the culprit, or suggests it.
import type { HuntResult, Narrowed, Proof } from '../../model/hunt-result.ts';
import type { Report } from '../../report/report.ts';
import { measurement, percent, plural, shorten, shortId } from '../../util/format.ts';
import { oneLine, plainText } from '../../util/plain-text.ts';
import type { Passage } from '../digest/model.ts';
import { shellWord } from './commands.ts';

const SHOWN = { lines: 200, lineLength: 500 };

export function describeSide(
  { runs, failures, median }: NonNullable<Proof['with']>,
  unit?: string,
): string {
  return median === null
    ? `failed ${failures} of ${plural(runs, 'run')}`
    : `measured a median of ${measurement(median, unit)} in ${plural(runs, 'run')}`;
}

/** Leaves out what only `git apply` reads. */
function diffToRead(patch: string): string {
  const lines = patch
    .replace(/^GIT binary patch\n(?:(?:literal|delta) \d+\n(?:.+\n)+\n)+/gm, '(binary)\n')
    .trimEnd()
    .split('\n')
    .filter((line) => !line.startsWith('index '));
  const rest = lines.splice(SHOWN.lines).length;
  const more = rest > 0 ? [`(${plural(rest, 'more line')}, which --format json has)`] : [];
  return plainText([...lines.map((line) => shorten(line, SHOWN.lineLength)), ...more].join('\n'));
}

function finding({ changes, outOf }: Narrowed, effect: string): string {
  if (!changes) return 'This is the whole commit.';
  if (outOf === 1) return `This change is the only one, and brings ${effect}.`;
  return changes.length === 1
    ? `Of ${outOf} changes, this one brings ${effect}.`
    : `Of ${outOf} changes, these ${changes.length} bring ${effect}.`;
}

export function narrowedPassage({ narrowed, metric }: HuntResult, invert: boolean) {
  if (!narrowed) return undefined;
  const { commits, proof, confidence, patch } = narrowed;
  const [own, other] = [proof.with, proof.without].map(
    (side) => side && describeSide(side, metric?.unit),
  );
  const proven = own
    ? `Tested in random order, the tree with it ${own}, and the one without ${other}, which gives ${percent(confidence)} confidence.`
    : `It is not proven: the probability of ${percent(confidence)} rests on the search alone.`;
  return {
    title: 'Narrowed to',
    facts:
      commits.length === 0
        ? undefined
        : commits.map(({ path, commit, subject }) => [
            path ? `In ${oneLine(path)}` : 'Merged commit',
            oneLine(`${shortId(commit)} ${subject}`),
          ]),
    prose: `${finding(narrowed, invert ? 'the fix' : 'the problem')} ${proven}`,
    text: diffToRead(patch),
  } satisfies Passage;
}

/** For a culprit that has several hunks, or commits of its own inside. */
export function suggestNarrowing(
  { culpritDetails: details }: HuntResult,
  report: Report,
): Passage[] {
  if (
    !details ||
    report.plan.hunt?.narrow ||
    report.plan.hunt?.eachTest ||
    details.parents.length === 0
  )
    return [];
  const parts = details.diff?.text.match(/^(@@ |-Subproject commit )/gm) ?? [];
  const hasParts = parts.length > 1 || details.diffstat.changed > 1 || details.diff?.cut;
  const text = `bisector hunt --resume --narrow --report ${shellWord(report.path)}`;
  return hasParts ? [{ title: 'To find the lines that matter', text }] : [];
}
