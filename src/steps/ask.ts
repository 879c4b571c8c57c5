import { allSteps, type Step } from '../model/plan.ts';
import type { StepResult } from '../model/result.ts';
import { onAbort } from '../util/abort.ts';
import { sequenceOptions } from './command-options.ts';
import type { StepContext } from './context.ts';
import { option } from './option.ts';
import type { StepOutcome } from './outcome.ts';
import { text } from './scalar-types.ts';
import { defineStepClass } from './step-class.ts';

export const FAIL_REASON = 'you answered fail';

const OUTCOMES = {
  pass: { verdict: 'good' },
  fail: { verdict: 'bad', reason: FAIL_REASON },
  skip: { verdict: 'untestable', reason: 'you answered skip' },
  undo: { verdict: 'untestable', reason: 'you answered undo' },
  quit: { verdict: 'abort', reason: 'you left the question open' },
} satisfies Record<string, StepOutcome>;
type Answer = keyof typeof OUTCOMES;
const ANSWERS = Object.keys(OUTCOMES) as Answer[];

/** The answer that a person gave, if this is the result of a question. */
export function answerOf({ data }: StepResult): Answer | undefined {
  return ANSWERS.find((answer) => answer === (data as { asked?: unknown } | undefined)?.asked);
}

/** Lines that piped input has delivered ahead of their questions. */
const linesAhead: string[] = [];

/** Resolves with undefined at the end of the input. Between questions, other steps may read it. */
async function readLine(signal: AbortSignal): Promise<string | undefined> {
  const { createInterface } = await import('node:readline');
  signal.throwIfAborted();
  if (linesAhead.length > 0 || process.stdin.readableEnded) return linesAhead.shift();
  const input = createInterface({ input: process.stdin, terminal: false });
  let stopListening = (): void => {};
  await new Promise((resolve) => {
    input.on('line', (line) => resolve(linesAhead.push(line))).on('close', resolve);
    stopListening = onAbort(signal, () => resolve(undefined));
  });
  stopListening();
  input.close();
  signal.throwIfAborted();
  return linesAhead.shift();
}

async function readAnswer(context: StepContext, question: string): Promise<Answer> {
  context.print(`The files are in ${context.cwd}\n`);
  const { BISECT_FILE: file } = context.env;
  if (file) context.print(`The file to try is ${file}\n`);
  for (;;) {
    context.print(`${question} [p]ass, [f]ail, [s]kip, [u]ndo or [q]uit: `);
    const line = await readLine(context.signal);
    if (line === undefined || !process.stdin.isTTY) context.print(`${line ?? ''}\n`);
    if (line === undefined) return 'quit';
    const word = line.trim().toLowerCase();
    const answer = ANSWERS.find((each) => word === each || word === each[0]);
    if (answer) return answer;
    // In piped input, every later answer would go to the wrong commit.
    if (word !== '' && !process.stdin.isTTY) {
      context.warn(`"${word}" is not an answer.`);
      return 'quit';
    }
  }
}

export const ask = defineStepClass({
  name: 'ask',
  aliases: [],
  category: 'test',
  description:
    'Asks a person, on standard input. Pass is good, fail is bad and skip is untestable. In a hunt, undo takes back the last answer.',
  runOptions: {
    question: option(text, 'What to ask.', 'Does this pass?'),
    ...sequenceOptions,
  },
  reportOptions: {},
  async run(context, { question }) {
    const asked = await readAnswer(context, question);
    return { ...OUTCOMES[asked], data: { asked } };
  },
});

/** Whether the step uses the terminal, and may wait for a person. */
export function isInteractive(step: Step): boolean {
  return step.options.interactive === true || step.class === ask.name;
}

export function asksPerson(steps: readonly Step[]): boolean {
  return allSteps(steps).some((step) => step.class === ask.name);
}
