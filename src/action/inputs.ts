// Turns the inputs of action.yml, and the event that started the workflow, into a hunt.
import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { split } from 'shlex';
import * as z from 'zod/mini';
import { parseValue } from '../steps/option.ts';
import { timeout } from '../steps/scalar-types.ts';
import { tryGit } from '../system/git/git.ts';
import { messageOf, UserError } from '../util/errors.ts';
import { shortHash } from '../util/hash.ts';

export interface ActionHunt {
  /** The arguments of `bisector hunt`. */
  args: string[];
  report: string;
  /** In seconds. */
  budget: number;
}

const input = z._default(z.string(), '');
const inputsSchema = z.object({
  test: input,
  build: input,
  steps: input,
  good: input,
  bad: input,
  budget: input,
  args: input,
  'report-dir': input,
});

const eventSchema = z.partial(
  z.object({
    pull_request: z.object({ base: z.object({ sha: z.string() }) }),
    merge_group: z.object({ base_sha: z.string() }),
    before: z.string(),
    forced: z.boolean(),
  }),
);

/** Returns the commit that the event built upon, if it names one. */
function baseOfEvent(path: string | undefined): string | undefined {
  const event = path && eventSchema.safeParse(JSON.parse(readFileSync(path, 'utf8'))).data;
  if (!event) return undefined;
  // The first push of a branch has zeros here, and what a forced push replaced may be gone.
  const before = event.forced || /^0*$/.test(event.before ?? '') ? undefined : event.before;
  return event.pull_request?.base.sha ?? event.merge_group?.base_sha ?? before;
}

/** Returns the flags, and `--` with the paths after it. */
function splitArgs(text: string): [string[], string[]] {
  try {
    const words = split(text.replaceAll('\\\n', ''));
    const end = words.includes('--') ? words.indexOf('--') : words.length;
    return [words.slice(0, end), words.slice(end)];
  } catch (error) {
    throw new UserError(`The input args cannot be split into arguments: ${messageOf(error)}.`);
  }
}

const asFlags = (values: Record<string, string | undefined>): string[] =>
  Object.entries(values).flatMap(([name, value]) => (value ? `--${name}=${value}` : []));

export async function readActionHunt(env: NodeJS.ProcessEnv): Promise<ActionHunt> {
  const inputs = inputsSchema.parse(JSON.parse(env.BISECTOR_ACTION_INPUTS ?? '{}'));
  const { test, build, steps, args } = inputs;
  const budget = parseValue(timeout, inputs.budget, 'The input budget') ?? Infinity;
  const [flags, paths] = splitArgs(args);
  const head = await tryGit(['rev-parse', '--verify', 'HEAD'], { cwd: process.cwd() });
  if (!head) throw new UserError('There is no checkout here. Run actions/checkout first.');
  const bad = inputs.bad.trim();
  const base = baseOfEvent(env.GITHUB_EVENT_PATH);
  // The event says nothing about another bad end. Some events check out their base.
  const good = inputs.good.trim() || (bad === '' && base !== head ? base : undefined);
  // The name keeps a report from being resumed for another commit or test, whose answer it is not.
  const name = shortHash(JSON.stringify([head, test, build, steps, good, bad, args]));
  const folder = inputs['report-dir'] || join(env.RUNNER_TEMP ?? '', 'bisector');
  const report = resolve(folder, `hunt-${name}.report`);
  // An end such as a branch or "2 weeks ago" has moved since, and the report has the commit.
  const start = existsSync(report) ? ['--resume'] : asFlags({ good, bad });
  const own = ['--fetch', '--no-dbus', ...start, ...asFlags({ test, build, steps, report })];
  return { args: [...flags, ...own, ...paths], report, budget };
}
