// The GitHub action. It runs the program as any user does, and tells the runner what came of it.
import { spawn, spawnSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { appendFileSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { HUNT_EXIT } from '../model/exit-codes.ts';
import type { HuntResult } from '../model/hunt-result.ts';
import { messageOf } from '../util/errors.ts';
import { startTimer } from '../util/time.ts';
import { codeBlock } from '../views/markdown/markup.ts';
import { type ActionHunt, readActionHunt } from './inputs.ts';

const BISECTOR = join(__dirname, '../bin/bisector');
/** The end of the budget is kept for the clean-up and the summary. */
const RESERVE = { share: 0.2, mostSeconds: 60 };
const ERROR_LENGTH = 2000;
/** A test that writes to these would do so in every run, and could replace the outputs. */
const RUNNER_FILES = ['OUTPUT', 'STEP_SUMMARY', 'ENV', 'PATH', 'STATE'];

interface Conclusion {
  outcome: keyof typeof HUNT_EXIT | 'out-of-time' | 'error';
  summary: string;
  culprit?: string;
  culprits?: string;
  report?: string;
}

interface HuntEnding {
  code: number | null;
  isOutOfTime: boolean;
  /** The end of what it wrote to stderr. */
  said: string;
}

async function runHunt({ args, budget }: ActionHunt, spent: number): Promise<HuntEnding> {
  const { BISECTOR_ACTION_INPUTS: _inputs, ...env } = process.env;
  for (const name of RUNNER_FILES) env[`GITHUB_${name}`] = '/dev/null';
  const child = spawn(process.execPath, [BISECTOR, 'hunt', ...args], {
    env,
    stdio: ['ignore', 'inherit', 'pipe'],
  });
  const ending = { isOutOfTime: false, said: '' };
  // The runner reads two streams in any order, so only stdout is sure to come after stop-commands.
  child.stderr.setEncoding('utf8').on('data', (text: string) => {
    process.stdout.write(text);
    ending.said = (ending.said + text).slice(-ERROR_LENGTH);
  });
  const reserve = Math.min(budget * RESERVE.share, RESERVE.mostSeconds);
  const signalAt = (left: number, signal: NodeJS.Signals) =>
    startTimer(Math.max(0, budget - spent - left), () => {
      ending.isOutOfTime = true;
      child.kill(signal);
    });
  // --timeout would wait for a build of any length. The second signal skips the clean-up steps.
  const timers = [
    signalAt(reserve, 'SIGTERM'),
    signalAt(reserve / 2, 'SIGTERM'),
    signalAt(reserve / 4, 'SIGKILL'),
  ];
  // A cancelled job signals only this process.
  for (const signal of ['SIGINT', 'SIGTERM'] as const) process.on(signal, () => child.kill(signal));
  const [code] = await once(child, 'close');
  for (const cancel of timers) cancel();
  return { code, ...ending };
}

function show(report: string, format: 'json' | 'markdown'): string {
  const args = [BISECTOR, 'report', `--format=${format}`, report];
  return spawnSync(process.execPath, args, { encoding: 'utf8', maxBuffer: Infinity }).stdout;
}

const failure = (message: string): Conclusion => ({
  outcome: 'error',
  summary: `## bisector could not hunt\n\n${codeBlock(message.trim())}\n`,
});

function conclude(path: string, { code, isOutOfTime, said }: HuntEnding): Conclusion {
  const report = existsSync(path) ? path : undefined;
  const outcomes = Object.keys(HUNT_EXIT) as (keyof typeof HUNT_EXIT)[];
  const outcome = outcomes.find((each) => HUNT_EXIT[each] === code);
  if (isOutOfTime && (outcome ?? 'aborted') === 'aborted') {
    const next = report
      ? `A job that has its report goes on from here.\n\n${show(report, 'markdown')}`
      : 'The hunt had not yet begun.\n';
    return { outcome: 'out-of-time', report, summary: `**The time budget ran out.** ${next}` };
  }
  if (!outcome || !report) return { ...failure(said), report };
  const answer: HuntResult = JSON.parse(show(report, 'json'));
  const all = new Set((answer.culprits ?? [answer]).flatMap(({ culprit }) => culprit ?? []));
  const found = { culprit: answer.culprit ?? undefined, culprits: [...all].join('\n') };
  return { outcome, ...found, report, summary: show(report, 'markdown') };
}

function tellRunner({ summary, ...outputs }: Conclusion): void {
  const { GITHUB_OUTPUT = '/dev/null', GITHUB_STEP_SUMMARY = '/dev/null' } = process.env;
  const end = randomUUID();
  for (const [name, value = ''] of Object.entries(outputs)) {
    appendFileSync(GITHUB_OUTPUT, `${name}<<${end}\n${value}\n${end}\n`);
  }
  appendFileSync(GITHUB_STEP_SUMMARY, summary);
}

/** `spent` is the seconds that the action took to build itself. */
async function main(spent: number): Promise<void> {
  // The runner would obey a line such as ::set-output in a commit's subject or a test's output.
  const token = randomUUID();
  console.log(`::stop-commands::${token}`);
  try {
    const hunt = await readActionHunt(process.env);
    const conclusion = conclude(hunt.report, await runHunt(hunt, spent + process.uptime()));
    tellRunner(conclusion);
    if (['error', 'aborted'].includes(conclusion.outcome)) process.exitCode = 1;
  } catch (error) {
    console.log(`bisector: error: ${messageOf(error)}`);
    tellRunner(failure(messageOf(error)));
    process.exitCode = 1;
  }
  console.log(`\n::${token}::`);
}

void main(Number(process.argv[2] ?? 0));
