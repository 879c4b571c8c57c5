// The `time` of bash, of POSIX (-p), of BusyBox, of the BSDs and of GNU, with and without -v.

import { type BenchmarkFormat, figure } from './benchmark-format.ts';
import { parseQuantity } from './number.ts';

const SHELL = /^(real|user|sys)\s+(\d+[.,]\d+|(?:\d+h ?)?\d+m ?[\d.,]+s)$/;
const GNU = /([\d.]{1,20})user ([\d.]+)system ([\d:.]+)elapsed .* (\d+)maxresident\)k$/;
const VERBOSE = /^\t(User time|System time|Elapsed|Maximum resident set size) \(.*\): ([\d:.]+)$/;
const GNU_END = /^\d+inputs\+\d+outputs .* \d+swaps$|^\tExit status: \d+$/;
const BSD = /^ +([\d.,]+) real +([\d.,]+) user +([\d.,]+) sys$/;
/** What -l adds. Its sizes are in bytes on macOS and in KiB elsewhere, so none is read. */
const BSD_USAGE = /^ +\d+ {2}[a-z][a-z ]+$/;
const NAMES: Record<string, string> = { U: 'user', S: 'sys', E: 'real', M: 'maxrss' };

export const time: BenchmarkFormat = {
  tool: 'time',
  main: 'real',
  readText(add) {
    const addValue = (name: string, text = ''): void => {
      // No `time` groups thousands, so a comma is the locale's decimal point.
      const quantity = parseQuantity(text.replace(',', '.'));
      const unit = name === 'maxrss' ? 'KiB' : 's';
      add({ name, figures: [['value', figure(quantity ? String(quantity.value) : text, unit)]] });
    };
    let previous: string | undefined;
    let isInBsd = false;
    return (line) => {
      const [shell, gnu, verbose, bsd] = [SHELL, GNU, VERBOSE, BSD].map((form) => form.exec(line));
      if (shell) addValue(shell[1] ?? '', shell[2]);
      if (verbose) addValue(NAMES[line[1] ?? ''] ?? '', verbose[2]);
      for (const [index, name] of gnu ? ['user', 'sys', 'real', 'maxrss'].entries() : []) {
        addValue(name, gnu?.[index + 1]);
      }
      for (const [index, name] of bsd ? ['real', 'user', 'sys'].entries() : []) {
        addValue(name, bsd?.[index + 1]);
      }
      isInBsd = !!bsd || (isInBsd && BSD_USAGE.test(line));
      const ends = shell?.[1] === 'sys' && previous === 'user';
      previous = shell?.[1];
      return ends || isInBsd || GNU_END.test(line);
    };
  },
};
