import { Chunker, encodeRecord } from '../../src/report/encode.ts';
import { newHeader } from '../../src/report/records.ts';
import { DEFAULT_SETTINGS } from '../../src/runner/session/settings.ts';

/**
 * Writes a report of any size without running it. Each step is a name, or has one, and
 * `resultAt(n)` gives its result in iteration n, in which `log` is what it printed.
 */
export function writeJournal(box, file, { steps, iterations, finished = true, ...header }) {
  const plan = {
    steps: steps.map(({ name, kind = 'test', options = {} }, id) => {
      return { id, name, class: kind, category: kind, options: { cmd: name, ...options } };
    }),
    stepsDir: '.',
    settings: DEFAULT_SETTINGS,
  };
  const lines = [
    encodeRecord(newHeader({ description: '', commit: null, subject: null, plan, ...header })),
  ];
  for (let n = 1; n <= iterations; n++) {
    const results = steps.map(({ resultAt }, step) => {
      const { log, ...result } = resultAt(n);
      const output = log && `${n}-${step}`;
      const chunker = new Chunker(output, (line) => lines.push(line));
      chunker.write(Buffer.from(log ?? ''));
      chunker.end();
      const trials = [{ exit: ['good', 'none'].includes(result.verdict) ? 0 : 1, output }];
      return { step, seconds: 1 + (n % 7) / 10, trials, ...result };
    });
    lines.push(encodeRecord({ type: 'iteration', n, seconds: 2, results }));
  }
  if (finished)
    lines.push(encodeRecord({ type: 'end', date: new Date().toISOString(), ending: 'completed' }));
  return box.write(file, Buffer.concat(lines));
}

export const verdictOf = (failed) => (failed ? 'bad' : 'good');

/** A step that fails in its first iterations. */
export function failing(name, failures, options = {}) {
  return { name, options, resultAt: (n) => ({ verdict: verdictOf(n <= failures) }) };
}

/** A step whose cases, the keys of `failures`, each fail in their first iterations. */
export function suite(name, failures: Record<string, number>) {
  const resultAt = (n) => {
    const cases = Object.entries(failures).map(([id, count]) =>
      n <= count
        ? { id, outcome: 'failed', message: `${id} broke after ${n} ms` }
        : { id, outcome: 'passed' },
    );
    return { verdict: verdictOf(cases.some(({ message }) => message)), cases };
  };
  return { name, resultAt };
}

export function metric(name, values, options = {}) {
  return {
    name,
    kind: 'metric',
    options,
    resultAt: (n) => ({ verdict: 'none', value: values[n - 1] }),
  };
}

/** A real hunt over 12 commits, of which the eighth breaks the test. Its report is hunt.yml. */
export async function runHunt(box, culpritSubject = 'the culprit') {
  const commits = Array.from({ length: 12 }, (_, n) =>
    box.commit(n === 7 ? culpritSubject : `commit ${n}`, { n: `${n}\n` }),
  );
  const test = 'echo "n is $(cat n)"; [ $(cat n) -lt 7 ]';
  await box.bisector(
    'hunt',
    '--good',
    commits[0],
    '--bad',
    'HEAD',
    '--test',
    test,
    '--report',
    'hunt.yml',
  );
  return commits;
}
