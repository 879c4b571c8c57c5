import { environment, ranges, regExps, verdictMap } from './collection-types.ts';
import { option, type Values } from './option.ts';
import { boolean, choice, count, delay, text, timeout } from './scalar-types.ts';

/** Options that the engine itself reads, for a step of any class. */
export const sequenceOptions = {
  'bail-out': option(
    boolean,
    'With --early-bailout, a bad or untestable result ends the iteration.',
    true,
  ),
  once: option(
    boolean,
    'Run only until it has succeeded on this worker, in this invocation.',
    false,
  ),
  always: option(
    boolean,
    'Clean up: run even after a failure, an abort or a first Ctrl-C, and have no say in the verdict.',
    false,
  ),
};

/** Options for starting a process, which custom steps' commands use too. */
export const processOptions = {
  shell: option(text, 'Runs the command, as SHELL -c CMD.', '/bin/bash'),
  timeout: option(timeout, 'Send its process group SIGTERM after this long.', null),
  'kill-timeout': option(delay, 'Send SIGKILL this long after SIGTERM; inf for never.', 3),
  env: option(
    environment,
    'Variables to set. A list gives each iteration its next value. After -o: A=x%y%%B=z.',
    {},
  ),
  interactive: option(boolean, "Give the command bisector's standard input and terminal.", false),
  'use-systemd-run': option(
    boolean,
    'End all its processes, daemons too, and give it a private TMPDIR.',
    false,
  ),
};

export const commandOptions = {
  cmd: option(text, 'The command.'),
  trials: option(count, 'Attempts, until one succeeds. The last decides.', 1),
  verdicts: option(
    verdictMap,
    'What an exit code, "timeout" or "failure" (any other) means: good, bad, untestable, abort or none. After -o: 125:untestable,255:abort.',
    {},
  ),
  'bad-if': option(
    regExps,
    'A matching line of output is bad, even on exit 0. A failure with no match is untestable.',
    [],
  ),
  crashes: option(
    choice(['linux', 'none']),
    "A kernel's panic, oops, warning or stall in the output is bad.",
    'none',
  ),
  'ignore-crashes': option(regExps, 'A crash whose title matches does not count.', []),
  via: option(text, "Run the command in this service's shell."),
  'via-input': option(text, 'With via: a small local file for standard input.'),
  ...processOptions,
  ...sequenceOptions,
};

export type ProcessValues = Values<typeof processOptions> & { via?: string; 'via-input'?: string };
export type CommandValues = Values<typeof commandOptions>;

export const commandReportOptions = {
  verbose: option(boolean, 'Show everything, with every iteration on a line of its own.', false),
  'show-basic': option(
    boolean,
    'yes: list the exit status of every iteration; no: list none. By default, long stretches of passes fold.',
  ),
  'ignore-non-issue': option(boolean, 'Leave out of the listing and the logs what passed.', false),
  iterations: option(ranges, 'Let only these iterations count, such as 1-5,42.'),
  'export-logs': option(
    { ...text, bare: 'logs' },
    'Write the output of each trial to DIR/<step>/<iteration>/log_<trial>_<exit code>.',
  ),
};
