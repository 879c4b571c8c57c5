import { regExp } from '../collection-types.ts';
import { commandOptions } from '../command-options.ts';
import { option, type Values } from '../option.ts';
import { boolean, count, text, timeout } from '../scalar-types.ts';
import { dialog } from './dialog.ts';

const { cmd, shell, env, verdicts, crashes } = commandOptions;

export const serviceOptions = {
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
export type ServiceValues = Values<typeof serviceOptions>;
