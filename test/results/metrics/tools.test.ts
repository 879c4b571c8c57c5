// The fixtures were printed by hyperfine 1.15 and 1.20, bash's and GNU time, Google Benchmark 1.7, Go,
// Criterion 0.3.6, pytest-benchmark 5.2 and perf. Details of the machine were taken out.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { valueReader } from '../../../src/steps/metrics/value-reader.ts';
import { measurement } from '../../../src/util/format.ts';

const fixture = (name) => readFileSync(new URL(`fixtures/${name}`, import.meta.url), 'utf8');

function read(output, benchmark?, figure?) {
  const reader = valueReader({ benchmark, figure });
  reader.write(Buffer.from(output));
  const { problem, readings } = reader.end();
  return problem ?? readings.map(({ value, unit }) => measurement(value, unit)).join(' or ');
}

test.each([
  ['hyperfine.txt', '115.3 ms', 'slow'],
  ['hyperfine.txt', '45.7 ms', 'fast', 'min'],
  ['hyperfine.txt', '1.8 ms', 'fast', 'user'],
  ['hyperfine-once.txt', '1.031 s'],
  ['hyperfine.json', '0.119707 s', 'slow', 'median'],
  ['hyperfine.md', '52.6 ms'],
  ['hyperfine.org', '53.2 ms', 'nap', 'max'],
  ['hyperfine.csv', '0.052631 s'],
  ['time-bash.txt', '0.127 s'],
  ['time-bash.txt', '0.006 s', 'user'],
  ['time-posix.txt', '0.13 s'],
  ['time-gnu.txt', '0.12 s'],
  ['time-gnu.txt', '1684 KiB', 'maxrss'],
  ['time-gnu-verbose.txt', '0.17 s'],
  ['time-gnu-verbose.txt', '1644 KiB', 'maxrss'],
  ['google.txt', '24.7 ns', 'BM_Copy/8'],
  ['google.txt', '0.02 ms', 'BM_Sleep<int, long>', 'cpu_time'],
  ['google.txt', '111.236 GiB/s', 'BM_Copy/8192', 'bytes_per_second'],
  ['google-tabular.txt', '12.3k', 'BM_Copy/8', 'hits'],
  ['google-repeated.txt', '20.2 ns'],
  ['google-repeated.txt', '698 ns', 'BM_Copy/8_mean'],
  ['google.json', '498.568 ns', 'BM_Copy/8192'],
  ['google.json', '46680.8/s', 'BM_Sleep<int, long>', 'items_per_second'],
  ['google-repeated.json', '5.43652 ns'],
  ['go.txt', '461.5 ns/op', 'BenchmarkSort/size-10'],
  ['go.txt', '261.52 MB/s', 'example.org/demo.BenchmarkJoin', 'MB/s'],
  ['go.txt', '92.33 ns/op', 'BenchmarkChatty'],
  ['go.jsonl', '1548 ns/op'],
  ['criterion.txt', '399.28 ns', 'fib 20'],
  ['criterion.txt', '89.897 ns', 'a group with a long name/copy'],
  ['criterion.txt', '10.608 GiB/s', 'a group with a long name/copy', 'thrpt'],
  ['criterion-bencher.txt', '223 ns/iter', 'fib 20'],
  ['pytest.txt', '3263.04 ns', 'test_sum[a b]'],
  ['pytest.txt', '2168808 ns', 'test_sleep', 'median'],
  ['pytest-one.txt', '2.1247 ms'],
  ['pytest.json', '7.18561e-7 s', 'test_sum[10]'],
  ['pytest.json', '347.31 ops/s', 'test_b.py::test_sleep', 'ops'],
  ['perf.txt', '0.119074 s'],
  ['perf.txt', '4.76 msec', 'task-clock'],
  ['perf-repeat.txt', '0.1794 s'],
  ['perf-repeat.txt', '76', 'page-faults'],
  ['perf.csv', '4.11 msec', 'task-clock'],
  ['perf.jsonl', '75', 'page-faults'],
])('%s has %s', (name, expected, benchmark, figure) => {
  expect(read(`warming up 3 caches\n${fixture(name)}`, benchmark, figure)).toBe(expected);
  expect(read(fixture(name).replaceAll('\n', '  \n'), benchmark, figure)).toBe(expected);
  expect(read(fixture(name).replaceAll('\n', '\r\n'), benchmark, figure)).toBe(expected);
});

test.each([
  ['hyperfine.txt', 'hyperfine measured "fast", "slow". Choose one'],
  ['hyperfine.json', 'Choose one'],
  ['go.txt', 'Choose one'],
  ['criterion.txt', 'Choose one'],
  ['pytest.txt', 'Choose one'],
  ['perf.csv', 'Choose one'],
  ['go.txt', 'Did you mean "BenchmarkJoin-2"?', 'Join'],
  ['hyperfine.txt', 'no figure "median", only "mean"', 'fast', 'median'],
  ['google.txt', 'no device', 'BM_Broken'],
  ['google.json', 'no device', 'BM_Broken', 'cpu_time'],
  ['perf.txt', '<not supported>', 'cycles'],
  ['perf.jsonl', '<not supported>', 'cycles'],
])('%s gives no value: %s', (name, expected, benchmark, figure) => {
  expect(read(fixture(name), benchmark, figure)).toContain(expected);
});

test("a number that the user prints after a tool's output, or picks out of it, is the value", () => {
  expect(read(`${fixture('hyperfine.txt')}0.25\n`)).toBe('0.25');
  expect(read('user\t0m1.5s\n')).toBe('1.5 s');
  expect(read('BenchmarkA-2 \t 10\t 5 ns/op\t 7 allocs/op\n')).toBe('7 allocs/op');
});

test('a name that two packages, two CPU counts or two timings share is refused', () => {
  const row = (cpus) => `BenchmarkA-${cpus} \t 10\t ${cpus} ns/op\n`;
  expect(read(`pkg: a\n${row(2)}pkg: b\n${row(2)}`, 'BenchmarkA')).toContain('"b.BenchmarkA-2"');
  expect(read(row(2) + row(4), 'BenchmarkA')).toContain('Choose one');
  expect(read(row(2) + row(4), 'BenchmarkA-4')).toBe('4 ns/op');
  expect(read(fixture('time-bash.txt').repeat(2))).toContain('more than once');
});

test('JSON is preferred to the text of the same results, unless it is cut off', () => {
  const [text, json] = [fixture('hyperfine.txt'), fixture('hyperfine.json')];
  expect(read(text + json, 'fast')).toBe('0.0744954 s');
  expect(read(json.slice(0, -40), 'fast')).toContain('it printed no result of hyperfine');
});

test('time and perf are read in a locale with a decimal comma', () => {
  expect(read('real\t1m2,500s\nuser\t0m0,1s\nsys\t0m0,1s\n')).toBe('62.5 s');
  const perf = ` Performance counter stats for 'x':\n  1.204,76 msec task-clock\n  12.345  cycles:u\n`;
  expect([read(perf, 'task-clock'), read(perf, 'cycles')]).toEqual(['1204.76 msec', '12345']);
});

const GO_HEADER = 'goos: linux\ngoarch: amd64\npkg: example.org/shop\n';
const BSD_TIME = '        2.51 real         0.42 user         0.08 sys\n';
const googleRow = (counter) =>
  `Benchmark Time CPU Iterations UserCounters...\nBM_Pack 1107874 ns 10899 ns 1000 ${counter}\n`;

test.each([
  [BSD_TIME, '2.51 s'],
  [`${BSD_TIME}   1228800  maximum resident set size\n        92  page reclaims\n`, '2.51 s'],
  [`${GO_HEADER}BenchmarkPack-2 \t 50\t 2344954 ns/op\t 0 allocs/op\nPASS\n`, '2344954 ns/op'],
  [fixture('hyperfine-once.txt') + fixture('hyperfine.md'), '1.031 s'],
  [googleRow('ratio=500u'), '0.0005'],
  [googleRow('rate=250m/s'), '0.25/s'],
  ['160,58,msec,task-clock,160579948,100,00,0,CPUs utilized\n', '160.58 msec'],
  ['160,58,msec,task-clock,0,50%,160579948,100,00,0,CPUs utilized\n', '160.58 msec'],
  ['1.26;msec;task-clock;1262532;100.00;0.296;CPUs utilized\n', '1.26 msec'],
  ['47,,software/config=2,period=1000/,1211605,100.00,,\n', '47'],
])('the value of %j is %s', (output, expected) => {
  expect(read(output)).toBe(expected);
});

test.each([
  'PASS\nok  \texample.org/shop\t0.013s\n',
  `${GO_HEADER}BenchmarkPack\n    a_test.go:4: no database\n--- SKIP: BenchmarkPack\nPASS\n`,
  '{"Action":"pass","Package":"example.org/shop","Elapsed":0.005}\n',
  '===== 1 skipped, 2 deselected in 0.10s =====\n',
  '3 passed in 0.91s\n',
  'Failed to match any benchmarks against regex: BM_Copy/8\n',
  '     Running benches/fib.rs (target/release/deps/fib-0a1b2c3d4e5f6071)\n',
  'test result: ok. 0 passed; 0 failed; 0 ignored; 0 measured; finished in 0.00s\n',
])('a tool that measured nothing gives no value: %j', (output) => {
  expect(read(output)).toContain('no benchmark ran');
});

test('a last number that is one of several is pointed out, in the same words each time', () => {
  const hintFor = (output) => {
    const reader = valueReader({});
    reader.write(Buffer.from(output));
    return reader.end().hint;
  };
  const hint = hintFor('parse x 2,431 ops/sec ±0.84% (90 runs sampled)');
  expect(hint).toContain('parse x N ops/sec ±N% ([VALUE] runs sampled)');
  expect(hintFor('parse x 987 ops/sec ±1.2% (88 runs sampled)')).toBe(hint);
  expect(hintFor('took 5 ms\nsize 7\n')).toContain('size [VALUE]');
  expect(hintFor('starting\ntook 1,250.5 ms\n')).toBeUndefined();
});
