import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, it } from 'vitest';
import { readResultFile } from '../../src/results/reader.ts';

const SAMPLES = fileURLToPath(new URL('../../../shared/samples', import.meta.url));

type Expected = [
  passed: number,
  failed: number,
  error: number,
  skipped: number,
  incomplete?: RegExp,
];

// Model-labelled, from the text of each file.
const EXPECTED: Record<string, Expected> = {
  'junit/bazel-suite-logs.xml': [0, 0, 1, 0],
  'junit/jest-jest-junit.xml': [2, 0, 0, 0],
  'junit/junit.multiresult.xml': [1, 1, 1, 1],
  'junit/minimal-attributes.xml': [1, 1, 1, 1],
  'junit/mocha-latex-utensils.xml': [109, 0, 0, 0],
  'junit/no-attributes.xml': [1, 1, 1, 1],
  'junit/no-cases-but-tests.xml': [0, 0, 0, 0, /no test case/],
  'junit/no-cases.xml': [0, 0, 0, 0, /no test case/],
  'junit/non-junit.xml': [0, 0, 0, 0, /no JUnit XML/],
  'junit/pytest-corrupt-xml.xml': [1, 0, 0, 0, /cut off/],
  'junit/pytest-junit.fail.xml': [3, 1, 0, 1],
  'junit/pytest-junit.gloo.standalone.xml': [80, 0, 0, 17],
  'junit/testsuite-in-testsuite.xml': [5, 0, 0, 0],
  'junit/testsuite-root.xml': [5, 0, 0, 0],
  'junit/tst-disabled.xml': [6, 19, 1, 5],
  'junit/unsupported-unicode.xml': [1, 2, 2, 2],
  'junit/xunit-xunit.xml': [2, 0, 0, 0],
  'tap/bailout.tap': [3, 0, 0, 0, /bailed out: GERONI/],
  'tap/basic.tap': [3, 2, 0, 0, /5 of 6/],
  'tap/common-with-explanation.tap': [6, 0, 0, 0],
  'tap/die_unfinished.tap': [3, 0, 0, 0, /3 of 4/],
  'tap/duplicates.tap': [11, 0, 0, 0, /plan of 10/],
  'tap/escape_hash.tap': [3, 0, 0, 0],
  'tap/junk_before_plan.tap': [1, 0, 0, 0],
  'tap/no-numbers.tap': [2, 1, 0, 0],
  'tap/no-plan.tap': [4, 0, 0, 0, /no plan/],
  'tap/node-test-mjs.tap': [0, 2, 0, 0],
  'tap/not-enough.tap': [4, 0, 0, 0, /4 of 5/],
  'tap/not-ok-todo.tap': [3, 0, 0, 1],
  'tap/not-ok.tap': [3, 1, 0, 0],
  'tap/out_err_mix.tap': [0, 0, 0, 0, /no JUnit XML, TAP or KTAP/],
  'tap/perl-test2-streamed.tap': [4, 0, 0, 0],
  'tap/simple_yaml.tap': [5, 0, 0, 0],
  'tap/skip-all.tap': [0, 0, 0, 1],
  'tap/skipping-a-few.tap': [1, 0, 0, 4],
  'tap/subtest-no-comment.tap': [6, 0, 0, 0],
  'tap/too-many.tap': [4, 0, 0, 0, /plan of 3/],
  'tap/version-14.tap': [5, 0, 0, 0],
};

describe.skipIf(!existsSync(SAMPLES))("other projects' files, if ../shared/samples exists", () => {
  it('has counts for every file', () => {
    const files = ['junit', 'tap'].flatMap((folder) =>
      readdirSync(join(SAMPLES, folder)).map((name) => `${folder}/${name}`),
    );
    expect(files.sort()).toEqual(Object.keys(EXPECTED).sort());
  });

  it.each(Object.entries(EXPECTED))('%s', async (name, [passed, failed, error, skipped, why]) => {
    const { cases, incomplete } = await readResultFile(join(SAMPLES, name));
    const counts = { passed: 0, failed: 0, error: 0, skipped: 0, undecided: 0 };
    for (const { outcome } of cases) counts[outcome]++;
    expect(counts).toEqual({ passed, failed, error, skipped, undecided: 0 });
    expect(incomplete).toEqual(why && expect.stringMatching(why));
    expect(new Set(cases.map(({ id }) => id)).size).toBe(cases.length);
  });
});
