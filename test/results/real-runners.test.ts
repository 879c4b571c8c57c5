import { describe, expect, it } from 'vitest';
import { lacks } from '../support/programs.ts';
import { Sandbox } from '../support/sandbox.ts';
import { read, summary } from './read.ts';

it.each(['tap', 'junit'])("reads the %s reporter of Node's test runner", async (reporter) => {
  const box = new Sandbox();
  const suite = `import { describe, it } from 'node:test';
    describe('uart', () => {
      it('opens', () => {});
      it('echoes', () => { throw new Error('no <reply> & no break'); });
      it.skip('wakes', () => {});
    });`;
  const args = [`--test-reporter=${reporter}`, box.write('suite.mjs', suite)];
  const results = read((await box.spawn(process.execPath, args).done).stdout);
  expect(summary(results)).toEqual(
    [/^passed: .*opens$/, /^failed: .*echoes$/, /^skipped: .*wakes$/].map((pattern) =>
      expect.stringMatching(pattern),
    ),
  );
  expect(results.cases[1].message).toBe('no <reply> & no break');
});

// prove comes in the same package as Test::More, which a minimal Perl lacks.
describe.skipIf(lacks('perl', 'prove'))("reads Perl's Test::More", () => {
  it.each([
    ['pass "a"; is 1, 2, "b"; done_testing', ['passed: a', 'failed: b']],
    ['pass "a # SKIP"; done_testing', ['passed: a # SKIP']],
    ['subtest p => sub { pass "a"; fail "b" }; done_testing', ['passed: p > a', 'failed: p > b']],
    ['TODO: { local $TODO = "later"; fail "a" } done_testing', ['skipped: a']],
    ['SKIP: { skip "no board", 1 } pass "b"; done_testing', [/^skipped: /, 'passed: b']],
    ['plan skip_all => "no board"', [/^skipped: /]],
    ['plan tests => 2; pass "a"; die', ['passed: a', /^incomplete: .*1 of 2/]],
    ['pass "a"; BAIL_OUT "no power"', ['passed: a', /^incomplete: .*bailed out: no power/]],
  ])('%s', async (script, expected) => {
    const { stdout } = await new Sandbox().shell('perl -MTest::More -e "$SCRIPT" 2>&1', {
      env: { SCRIPT: script },
    });
    expect(summary(read(stdout))).toEqual(
      expected.map((line) => (line instanceof RegExp ? expect.stringMatching(line) : line)),
    );
  });
});
