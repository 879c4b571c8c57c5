import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { TerminalCursor } from '../../../src/views/console/live/cursor.ts';
import { Footer } from '../../../src/views/console/live/footer.ts';
import { cell, renderLine } from '../../../src/views/console/live/line.ts';
import { LiveStatus } from '../../../src/views/console/live/live-status.ts';
import { log } from '../../../src/views/console/log.ts';
import { terminal } from '../../../src/views/console/terminal.ts';

vi.mock('../../../src/views/console/live/foreground.ts', async (original) => ({
  ...(await original()),
  inBackground: () => false,
}));

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function fakeScreen() {
  const screen = {
    written: '',
    stalled: false,
    size: () => ({ columns: 80, rows: 24 }),
    idle: () => !screen.stalled,
    write(data) {
      screen.written += data;
    },
  };
  return screen;
}

test('a stalled terminal is sent the output and no frame', () => {
  const screen = fakeScreen();
  let frames = 0;
  const footer = new Footer(screen, () => [`frame ${++frames}`]);
  screen.stalled = true;
  for (let n = 0; n < 100; n++) {
    footer.write('line\n');
    footer.draw();
    vi.advanceTimersByTime(200);
  }
  expect(screen.written).toBe('line\n'.repeat(100));
  screen.stalled = false;
  footer.draw();
  expect(screen.written).toContain('frame 1');
});

test('a burst of output shares one frame', () => {
  const screen = fakeScreen();
  const footer = new Footer(screen, () => ['frame']);
  for (let n = 0; n < 1000; n++) footer.write('line\n');
  vi.runAllTimers();
  expect(screen.written.match(/line/g)).toHaveLength(1000);
  expect(screen.written.match(/frame/g)).toHaveLength(2);
});

test('a fault in the status only turns it off', () => {
  const warn = vi.spyOn(log, 'warn').mockImplementation(() => {});
  const leaders = () => {
    throw new Error('broken');
  };
  new LiveStatus(fakeScreen(), { progress: { completed: 1, leaders }, control: {} });
  vi.advanceTimersByTime(1000);
  expect(warn.mock.calls).toEqual([['The live status is off after an error: broken']]);
  expect(terminal.overlay).toBeUndefined();
});

test.each([
  [['plain\n'], true],
  [['\x1b[1;3', '2mgreen'], true],
  [['\x1b]0;title\x07'], true],
  [['\x1b]0;tit'], false],
  [['\x1b[?10', '49h\n'], false],
  [['\x1b7saved\n'], false],
  [['one\ntwo\n\x1b[2A'], false],
  [['.'.repeat(80)], false],
  [['.'.repeat(81)], true],
  [['日'.repeat(40)], false],
])('after %j the cursor can be borrowed: %s', (chunks, expected) => {
  const cursor = new TerminalCursor();
  for (const chunk of chunks) cursor.follow(Buffer.from(chunk));
  expect(cursor.canBorrow(80)).toBe(expected);
});

test("a user's text cannot steer the terminal", () => {
  expect(renderLine([cell('a\x1b[2J\r\nb\x07')], 80, false)).toBe('a b');
});
