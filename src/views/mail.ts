// Writes a hunt as a mail, by the kernel's guides "Reporting issues" and "Reporting regressions".
import type { HuntResult } from '../model/hunt-result.ts';
import type { CommitRange } from '../model/hunt-settings.ts';
import { stepsById } from '../model/plan.ts';
import type { Report } from '../report/report.ts';
import { UserError } from '../util/errors.ts';
import {
  briefList,
  capitalize,
  indent,
  measurement,
  percent,
  shortId,
  wrap,
} from '../util/format.ts';
import { oneLine, plainText } from '../util/plain-text.ts';
import { answerPassages } from './answer/passages.ts';
import { failingRun } from './answer/sample-output.ts';
import { renderBisectLog, requireBisection } from './bisect-log.ts';
import type { Passage } from './digest/model.ts';
import type { HuntSummary } from './hunt.ts';
import { passagesText } from './text/passages.ts';

const WIDTH = 72;
const MAX_TRACE_LINES = 100;
const REGRESSIONS_LIST = 'regressions@lists.linux.dev';
const STABLE_LIST = 'stable@vger.kernel.org';

interface EndNames {
  good: string;
  bad: string;
}

/** A reader has no use for HEAD, a branch or a date, so an end keeps only the name of a release. */
function publicEnds({ names, good, commits, goodEnds = [good.id] }: CommitRange): EndNames {
  const nameOf = (id = '', name = ''): string =>
    /^(?:v\d+\.\d+(?:\.\d+)?(?:-rc\d+)?|next-\d{8})$/.test(name) ? name : shortId(id);
  return { good: nameOf(goodEnds[0], names?.good[0]), bad: nameOf(commits[0]?.id, names?.bad) };
}

/** As from v6.1.5, or v6.1, to v6.1.8. */
function isWithinStableSeries({ good, bad }: EndNames): boolean {
  const [, series] = /^(v\d+\.\d+)\.\d+$/.exec(bad) ?? [];
  return series !== undefined && `${good}.`.startsWith(`${series}.`);
}

/** Returns each address once, as a header needs it. */
function mailboxes(people: readonly string[]): string[] {
  const byAddress = new Map<string, string>();
  for (const person of people) {
    const [, name = '', address] =
      /^(.*?) ?<([^\s<>,;"]+@[^\s<>,;"]+)>$/.exec(oneLine(person)) ?? [];
    if (!address || byAddress.has(address.toLowerCase())) continue;
    // Unquoted, a comma in a name would start another recipient.
    const shown = /[()<>[\]:;@\\,."]/.test(name) ? `"${name.replace(/["\\]/g, '\\$&')}"` : name;
    byAddress.set(address.toLowerCase(), name ? `${shown} <${address}>` : address);
  }
  return [...byAddress.values()];
}

function headers(subject: string, { culpritDetails }: HuntResult, ends: EndNames): string {
  const { author = '', people = [] } = culpritDetails ?? {};
  const lists = [REGRESSIONS_LIST, ...(isWithinStableSeries(ends) ? [STABLE_LIST] : [])];
  const [to, ...copied] = mailboxes([author, ...lists.map((list) => `<${list}>`), ...people]);
  return [
    `To: ${to}`,
    ...(copied.length > 0 ? [`Cc: ${copied.join(',\n ')}`] : []),
    `Subject: [REGRESSION] ${subject}`,
    'MIME-Version: 1.0',
    'Content-Type: text/plain; charset=UTF-8',
    'Content-Transfer-Encoding: 8bit',
  ].join('\n');
}

function problemSentence(
  { metric, goodRate, badRate }: HuntResult,
  { good, bad }: EndNames,
): string {
  if (metric && metric.good !== null && metric.bad !== null) {
    const [from, to] = [metric.good, metric.bad].map((value) => measurement(value, metric.unit));
    return `A measurement went from ${from} at ${good} to ${to} at ${bad}.`;
  }
  const since = `A test has regressed between ${good} and ${bad}.`;
  if (goodRate.failures === 0 && badRate.failures === badRate.runs) return since;
  return `${since} It failed ${goodRate.failures} of ${goodRate.runs} runs before the change, and ${badRate.failures} of ${badRate.runs} after it.`;
}

function revertSentence({ proof, otherCauses = [] }: HuntResult, bad: string): string {
  if (otherCauses.length > 0) {
    return `Reverting it alone on top of ${bad} does not cure the problem. That takes a revert of ${briefList(otherCauses.map(shortId))} too.`;
  }
  if (proof.method === 'none') return 'No revert was tested to the end.';
  if (proof.method === 'parent') {
    return proof.conflicts
      ? `It does not revert cleanly on top of ${bad}, so I cannot say whether a revert cures the problem.`
      : `No revert on top of ${bad} was seen to cure the problem.`;
  }
  return proof.conflicts
    ? `It does not revert cleanly on top of ${bad}, but reverting the parts that apply cures the problem.`
    : `Reverting it on top of ${bad} cures the problem.`;
}

/** What the reader cannot look up: the crash or the output, and the command that gave it. */
async function runPassages(
  report: Report,
  { culprit }: HuntResult,
  shown: string,
): Promise<Passage[]> {
  const badEnd = report.header.range?.commits[0]?.id;
  const run = await failingRun(report, [badEnd, culprit]);
  if (!run) return [];
  const { crash, step } = run.result;
  const lines = crash ? plainText(crash.trace).split('\n') : run.lines;
  const cut =
    lines.length > MAX_TRACE_LINES ? [`(${lines.length - MAX_TRACE_LINES} more lines)`] : [];
  const command = stepsById(report.plan.steps).get(step)?.options.cmd;
  return [
    {
      title: 'The command that fails',
      text: typeof command === 'string' ? plainText(command) : '',
    },
    {
      title: `The ${crash ? 'crash' : 'end of its output'} at ${shortId(run.commit)}`,
      text: [...lines.slice(0, MAX_TRACE_LINES), ...cut].join('\n'),
    },
  ].filter(({ text }) => !shown.includes(text.trim()));
}

export async function renderMail(
  report: Report,
  summary: HuntSummary | undefined,
): Promise<string> {
  const hunt = requireBisection(summary, 'mail');
  const { answer, commits } = hunt;
  const { culprit } = answer;
  if (report.plan.settings.invert) {
    throw new UserError('--format mail reports a regression, and this hunt was for a fix.');
  }
  if (!culprit && !commits.some(({ failures }) => failures > 0)) {
    throw new UserError('--format mail reports a regression, and this hunt has seen none yet.');
  }
  const ends = publicEnds(report.header.range as CommitRange);
  const subjectOf = (id: string): string =>
    oneLine(commits.find(({ commit }) => commit === id)?.subject ?? '');
  const cited = (id: string): string => `${shortId(id)} ("${subjectOf(id)}")`;
  const problem = problemSentence(answer, ends);
  const base = answer.proof.with?.commit ?? '';
  const isOnBadEnd = answer.proof.method !== 'revert' || base === commits.at(-1)?.commit;
  const finding = culprit
    ? [
        wrap(`${problem} I bisected it to this commit:`, WIDTH),
        `Fixes: ${cited(culprit)}`,
        wrap(revertSentence(answer, isOnBadEnd ? ends.bad : shortId(base)), WIDTH),
      ]
    : [
        wrap(`${problem} My bisection has named no culprit. The likeliest commits are:`, WIDTH),
        indent(
          answer.candidates
            .map((each) => `${cited(each.commit)}, ${percent(each.probability)}`)
            .join('\n'),
        ),
      ];
  const passages = await answerPassages(report, answer);
  const shown = passages.map(({ text }) => text).join('\n');
  const details = [
    ...answer.caveats.map((caveat) => ({
      title: 'Note',
      prose: `${capitalize(oneLine(caveat))}.`,
    })),
    ...passages,
    ...(await runPassages(report, answer, shown)),
  ];
  const failure = oneLine(answer.failure?.split('\n')[0] ?? 'A slowdown');
  // All text of others is indented, so that neither regzbot nor git send-email takes it for theirs.
  return [
    headers(culprit ? subjectOf(culprit) : `${failure} (${ends.good}..${ends.bad})`, answer, ends),
    ...finding,
    `#regzbot introduced: ${culprit ? shortId(culprit) : `${ends.good}..${ends.bad}`}`,
    passagesText(details, WIDTH).trimEnd(),
    'The bisect log:',
    renderBisectLog(report, hunt),
  ].join('\n\n');
}
