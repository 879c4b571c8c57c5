import { expect, test } from 'vitest';
import { parseQuantity } from '../../../src/results/metrics/number.ts';
import { valueReader } from '../../../src/steps/metrics/value-reader.ts';
import { convert } from '../../../src/util/units.ts';

function read(line, pattern?) {
  const reader = valueReader({ pattern });
  reader.write(Buffer.from(line));
  const { problem, readings } = reader.end();
  return problem ?? readings.map(({ value, unit }) => `${value} ${unit}`.trim()).join(' or ');
}

test.each([
  ['took 920.8 ms.', '920.8 ms'],
  ['took 3µs', '3 µs'],
  ['1m2.5s', '62.5 s'],
  ['1h2m3s', '3723 s'],
  ['1 min 5 s', '65 s'],
  ['1s200ms', '1.2 s'],
  ['1:02.50', '62.5 s'],
  ['1:02:03', '3723 s'],
  ['12.3k', '12.3 k'],
  ['12.3k ops/s', '12.3 k ops/s'],
  ['5 requests per second', '5 requests/second'],
  ['12 errors', '12'],
  ['12 src/main.c', '12'],
  ['−4 %', '-4 %'],
  ['72,5 ms', '72.5 ms'],
  ['1.234,5 ms', '1234.5 ms'],
  ['1.234.567', '1234567'],
  ['1,250.5 ms', '1250.5 ms'],
  ['total:1,250', '1250'],
  ['p99:1,250', '1250'],
  ['1\u202f234,5', '1234.5'],
  ["1'234", '1234'],
  ['1 034', '1034'],
  ['1,2,3', '3'],
  ['sort,72,5', '5'],
  ['1000,2.5', '2.5'],
  ['cpu0:42', '42'],
  ['1.5 250', '250'],
  ['72,5', '72.5 or 5'],
  ['1 234', '1234 or 234'],
  ['1,125 s', '1125 s or 1.125 s'],
  ['1:02', '62 s or 3720 s or 2 s'],
  ['version 1.2.3', ''],
  ['at 0x1f', ''],
])('the last number of %j is %j', (line, expected) => {
  expect(read(line)).toBe(expected);
});

test.each([
  ['took 72,5', 'took (.*)', '72.5'],
  ['took 1 234', 'took (.*)', '1234'],
  ['took 5 ms', 'took (\\d+)\n', '5 ms'],
  ['max 12 min 3', 'max (\\d+)', '12'],
  ['a=3 us=4', 'a=(\\d+)', '3'],
  ['1,250.5 ms', '([\\d.]+) ms', '1250.5 ms'],
  ['1,250.5 ms', '.*?([\\d.]+) ms', '1250.5 ms'],
  ['took 125 ms', '.*(\\d+) ms', '125 ms'],
  ['took 0.9 s', 'took (\\d+)', '0.9 s'],
  ['t=1.5e-3', 't=([\\d.]+)', '0.0015'],
  ['delta -4', '(\\d+)', '-4'],
  ['real 1m2.5s', '\\dm([\\d.]+)s', '62.5 s'],
  ['0:02.50elapsed', ':([\\d.]+)elapsed', '2.5 s'],
  ['1:02.50elapsed', ':([\\d.]+)elapsed', '62.5 s or 2.5 s'],
  ['1 250.5 ms', '([\\d.]+) ms', '1250.5 ms or 250.5 ms'],
  ['12,345', '^(\\d+)', '12345 or 12'],
  ['12,345', '^(\\d+),', '12'],
  ['12,345', ',(\\d+)$', '345'],
  ['run 3 250 ms', 'run \\d+ (\\d+)', '250 ms'],
  ['12.5 ms', '(\\d+)\\.\\d+', '12 ms'],
  ['real 3m2.5s', '(\\d+)m', '3 min'],
  ['x=1,2,3', 'x=(\\d+)', '1'],
  ['took 5', '/took (.*)/', "the pattern found no number. In JavaScript it is written 'took (.*)'"],
])('in %j, %j finds %j', (line, pattern, expected) => {
  expect(read(line, pattern)).toBe(expected);
});

test.each([
  ['1.1 s', 'ms', 1100],
  ['250 us', 'µs', 250],
  ['2 min', 'seconds', 120],
  ['1.5 GiB', 'MiB', 1536],
  ['2 MB', 'kB', 2000],
  ['8 Mbps', 'MB/s', 1],
  ['8 Mb/s', 'kB/s', 1000],
  ['1.2M', '', 1200000],
  ['3 Kelem/s', 'ops/sec', 3000],
  ['3k ops/s', '/s', 3000],
  ['3 Keys/s', '/s', 3],
  ['120 req/min', 'Hz', 2],
  ['1500 ns/op', 'us', 1.5],
  ['2 it/s', 's/it', undefined],
  ['5 ms', 'MB', undefined],
  ['5 ms', '', undefined],
  ['5%', '', undefined],
])('%s in %j is %s', (text, unit, expected) => {
  expect(convert(parseQuantity(text), unit)).toBe(expected);
});
