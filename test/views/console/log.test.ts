import { afterEach, expect, test, vi } from 'vitest';
import { configureLog, log, logToFile } from '../../../src/views/console/log.ts';
import type { LogFile } from '../../../src/views/console/log-file.ts';
import { terminal } from '../../../src/views/console/terminal.ts';

afterEach(() => vi.restoreAllMocks());

function capture(format: 'text' | 'json', quiet: boolean) {
  const [screen, file]: [string[], string[]] = [[], []];
  vi.spyOn(terminal, 'err').mockImplementation((line) => void screen.push(String(line)));
  logToFile({ write: (line: string) => void file.push(line) } as LogFile);
  configureLog({ format, quiet });
  return { screen, file };
}

test.for([
  [false, ['info', 'notice', 'warn', 'error']],
  [true, ['notice', 'warn', 'error']],
] as const)('with quiet=%s the screen shows %j, and the file gets everything', ([quiet, shown]) => {
  const { screen, file } = capture('json', quiet);
  for (const level of ['detail', 'info', 'notice', 'warn', 'error'] as const) log[level](level);
  expect(screen.map((line) => JSON.parse(line).msg)).toEqual(shown);
  const levels = file.map((line) => JSON.parse(line).level);
  expect(levels).toEqual(['info', 'info', 'info', 'warn', 'error']);
});

test('a message keeps its percent signs and loses its escape sequences', () => {
  const { screen, file } = capture('text', false);
  const { warn } = log;
  warn('100%% %s \x1b[31mred');
  log.info({ step: 'x' }, '%d%%');
  expect(screen[0]).toMatch(/^\[bisector \d\d:\d\d:\d\d\] warning: 100%% %s red\n$/);
  expect(file[1]).toMatch(/^\[bisector \d{4}-\d\d-\d\d \d\d:\d\d:\d\d\] %d%%\n$/);
});
