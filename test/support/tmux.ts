import { execFileSync } from 'node:child_process';
import { onTestFinished, vi } from 'vitest';
import type { Sandbox } from './sandbox.ts';

const WAIT_OPTIONS = { timeout: 90_000, interval: 40 };

/** A shell in a real terminal: a tmux server of its own, which ends with the test. */
export class Tmux {
  constructor(
    private readonly box: Sandbox,
    { columns = 80, rows = 24, shell = 'bash --norc' } = {},
  ) {
    const size = ['-x', String(columns), '-y', String(rows)];
    const command = `exec env PS1='READY ' HISTFILE=/dev/null ${shell}`;
    this.tmux('-f', '/dev/null', 'new-session', '-d', ...size, command);
    onTestFinished(() => void this.tmux('kill-server'));
  }

  static async open(box: Sandbox, options = {}) {
    const terminal = new Tmux(box, options);
    await terminal.waitFor(/^READY/m);
    return terminal;
  }

  tmux(...args: string[]): string {
    const { dir: cwd, env } = this.box;
    const socket = this.box.path('../tmux');
    return execFileSync('tmux', ['-u', '-S', socket, ...args], { cwd, env, encoding: 'utf8' });
  }

  type(text: string, ...keys: string[]) {
    this.tmux('send-keys', '-l', '--', text);
    if (keys.length > 0) this.press(...keys);
  }

  press(...keys: string[]) {
    this.tmux('send-keys', ...keys);
  }

  /** Runs a command line, which prints `EXIT code` when it has ended. */
  run(commandLine: string) {
    this.type(`${commandLine}; echo EXIT $?`, 'Enter');
  }

  /** The screen and its history, with wrapped lines joined. */
  text(...flags: string[]): string {
    const captured = this.tmux('capture-pane', '-p', '-J', '-S', '-', ...flags);
    return captured.replace(/ +$/gm, '').trimEnd();
  }

  waitFor(pattern: RegExp): Promise<string> {
    return vi.waitFor(() => {
      const text = this.text();
      if (!pattern.test(text)) throw new Error(`No ${pattern} in:\n${text}`);
      return text;
    }, WAIT_OPTIONS);
  }
}
