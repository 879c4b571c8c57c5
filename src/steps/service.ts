import { regExp } from './collection-types.ts';
import { commandOptions, commandReportOptions } from './command-options.ts';
import { option, type Values } from './option.ts';
import { boolean, count, text, timeout } from './scalar-types.ts';
import { dialog, lacksSecret } from './service/dialog.ts';
import type { ServiceSupervisor } from './service/supervisor.ts';
import { defineStepClass } from './step-class.ts';

const { cmd, shell, env, verdicts, crashes } = commandOptions;

const runOptions = {
  cmd,
  shell,
  env,
  verdicts,
  crashes,
  'ignore-crashes': commandOptions['ignore-crashes'],
  'bad-if': commandOptions['bad-if'],
  'kill-timeout': commandOptions['kill-timeout'],
  ready: option(regExp, 'It is ready when its output matches this, even with no newline yet.'),
  'ready-cmd': option(text, 'It is ready when this command succeeds. It is tried again and again.'),
  dialog: option(
    dialog,
    'Before it is ready: wait for each "expect", and type its "send". "secret: true" keeps that text out of the report.',
    [],
  ),
  timeout: option(timeout, 'How long it may take to get ready.', null),
  silence: option(timeout, 'It has hung if it prints nothing for this long.', null),
  pty: option(boolean, 'Give the command a pseudo-terminal.', false),
  trials: option(count, 'Attempts to start it. Only a start that would abort is tried again.', 1),
  once: option(boolean, 'Keep it running until the commit changes, or until it fails.', false),
};
export type ServiceValues = Values<typeof runOptions>;

export const service = defineStepClass({
  name: 'service',
  aliases: ['ServiceStep'],
  category: 'service',
  traits: ['serves', 'touches-board'],
  description:
    'Starts an emulator, a console or a server, and keeps it running to the end of the iteration. A failed start is untestable, or aborts if it was silent. A later crash, hang or exit is bad.',
  runOptions,
  reportOptions: commandReportOptions,
  check(options) {
    if (options.dialog.some(lacksSecret)) {
      return 'a secret of its dialog has no "send". A report holds no secret, so give --steps to resume';
    }
    return options.cmd === undefined ? 'it has no cmd' : undefined;
  },
  run: (context, options) => (context.services as ServiceSupervisor).start(context, options),
});
