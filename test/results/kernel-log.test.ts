import { expect, test } from 'vitest';
import { CrashWatcher } from '../../src/results/crashes/watcher.ts';
import { parseLogLine } from '../../src/results/kernel-log.ts';
import { read, summary } from './read.ts';

const PREFIXES = [
  // A console, and /dev/kmsg
  '[   12.345678][  T123] ',
  '<4>[   12.345678][    C1] ',
  '[  T123] ',
  '4,512,12345678,-,caller=T123;',
  // util-linux's dmesg: plain, -T, -x, -d, -H, -T -d, and two more values of --time-format
  '[   12.345678] [  T123] ',
  '[Thu Dec 24 22:18:35 2026] ',
  '[jeu. déc. 24 22:18:35 2026] [  T123] ',
  'kern  :warn  : [   12.345678] ',
  '[   12.345678 <    0.000001>] ',
  '[Dec24 22:18] ',
  '[  +0.000001] [  T123] ',
  '[Thu Dec 24 22:18:35 2026 <    0.000001>] ',
  '2026-12-24T22:18:35,345678+00:00 [  T123] ',
  '[<    0.000001>] ',
  // journalctl -o short, -precise, -iso, -full, -monotonic and -unix, and --no-hostname
  'Dec 24 10:00:00 lab kernel: ',
  'Dec 24 10:00:00.123456 lab kernel: ',
  '2026-12-24T10:00:00+0000 lab kernel: ',
  'Thu 2026-12-24 10:00:00 UTC lab kernel: ',
  '[   12.345678] lab kernel: ',
  '1798106400.123456 lab kernel: ',
  'Dec 24 10:00:00 kernel: ',
  // rsyslog and BusyBox's syslogd
  '2026-12-24T10:00:00.123456+00:00 lab kernel: [   12.345678] ',
  'Dec  4 10:00:00 lab kern.warn kernel: [   12.345678][  T123] ',
];

test.each(PREFIXES)('a crash and KTAP are read behind "%s"', (prefix) => {
  const log = (...lines) => lines.map((line) => `${prefix}${line}\n`).join('');
  const watcher = new CrashWatcher(
    () => false,
    () => {},
  );
  watcher.write(
    Buffer.from(log('fan: probed', 'BUG: scheduling while atomic: sh/91', ' foo+0x1/0x2')),
  );
  expect(watcher.end()?.title).toBe('BUG: scheduling while atomic in foo');
  const ktap = log(
    'KTAP version 1',
    '1..1',
    '    1..2',
    '    ok 1 starts',
    '    not ok 2 stops',
    'not ok 1 fan',
  );
  expect(summary(read(ktap))).toEqual(['passed: fan > starts', 'failed: fan > stops']);
});

test.each([
  'ok 1 10:00:00 kernel: boots',
  '# Dec 24 10:00:00 lab kernel: not ok 1',
  '[10:00:00] ok 1',
  '[] ok 1',
  '[<ffffffff81000000>] foo+0x1/0x2',
])('this has no prefix: %s', (line) => {
  expect(parseLogLine(line).message).toBe(line);
});
