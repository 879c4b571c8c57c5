import { describe, expect, test } from 'vitest';
import { adjustSteps, loadStepsFile } from '../../src/plan/resolve.ts';
import { Sandbox } from '../support/sandbox.ts';

async function load(content) {
  const loaded = await loadStepsFile(new Sandbox().write('steps.yaml', content), () => {});
  return adjustSteps(loaded, { overrides: [], only: [], skip: [] }, () => {}).steps;
}

const CLEAN = `steps:
  - class: build
    cmd: |
      echo é
      make
    timeout: 5400
    bail-out: false
    trials: 2
`;
const options = (text) =>
  load(`steps:\n  - class: test\n    cmd: x\n    ${text}\n`).then(([step]) => step.options);
const utf16 = (text) => Buffer.from(text, 'utf16le');

describe('files as people save them', () => {
  test('the clean file', async () => {
    expect(await load(CLEAN)).toEqual([
      {
        id: 0,
        class: 'build',
        name: 'build',
        category: 'build',
        options: { cmd: 'echo é\nmake\n', timeout: 5400, 'bail-out': false, trials: 2 },
      },
    ]);
  });

  test.each([
    ['a BOM', `\ufeff${CLEAN}`],
    ['UTF-16LE', utf16(`\ufeff${CLEAN}`)],
    ['UTF-16BE', utf16(`\ufeff${CLEAN}`).swap16()],
    ['UTF-16 with no BOM', utf16(CLEAN)],
    ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
    ['CR', CLEAN.replaceAll('\n', '\r')],
    ['capitals', CLEAN.replace('class: build', 'Class: Build').replace('steps', 'Steps')],
    [
      "LISA's spellings",
      CLEAN.replace('build', 'BuildStep').replace('bail-out: false', 'bail_out: No'),
    ],
    ['quoted numbers', CLEAN.replace('5400', '"5400"').replace(': 2', ": '2'")],
    ['units', CLEAN.replace('5400', '1h30m')],
    ['other top-level keys', `notes: {a: [1]}\n${CLEAN}`],
    [
      'JSON with tabs',
      JSON.stringify(
        {
          steps: [
            { class: 'build', cmd: 'echo é\nmake\n', timeout: 5400, 'bail-out': false, trials: 2 },
          ],
        },
        null,
        '\t',
      ),
    ],
    [
      'anchors and merge keys',
      `a: &a {class: build, trials: 9, bail_out: yes}\nb: &b {timeout: 90m, class: test}\n${CLEAN.replace('class: build', '<<: [*a, *b]').replace('    timeout: 5400\n', '')}`,
    ],
  ])('%s', async (_, content) => {
    expect(await load(content)).toEqual(await load(CLEAN));
  });

  test.each([
    ['timeout: 1.5', { timeout: 1.5 }],
    ['timeout: 1_000', { timeout: 1000 }],
    ['timeout: 90s', { timeout: 90 }],
    ['timeout: 1m 30s', { timeout: 90 }],
    ['timeout: 500ms', { timeout: 0.5 }],
    ['timeout: inf', { timeout: null }],
    ['timeout: 0', { timeout: null }],
    ['kill-timeout: 0', { 'kill-timeout': 0 }],
    ['shell: true', { shell: 'true' }],
    [
      'env: {A: 1.10, b_c: [010, no, ~], D: }',
      { env: { A: ['1.10'], b_c: ['010', 'no', '~'], D: [''] } },
    ],
    ['env: A=1%2%%B=x=y', { env: { A: ['1', '2'], B: ['x=y'] } }],
    [
      'verdicts: {125: Untestable, timeout: abort}',
      { verdicts: { 125: 'untestable', timeout: 'abort' } },
    ],
  ])('%s', async (text, expected) => {
    expect(await options(text)).toMatchObject(expected);
  });
});

describe('errors give the place and the cause', () => {
  test.each([
    ['timout: 3', /steps.yaml:4:5: unknown key "timout" for class test. Did you mean "timeout"\?/],
    ['trials: 0', /steps.yaml:4:13: trials: expected a whole number from 1, got "0"/],
    ['bad-if: "[[:digit:]]"', /have no \[:digit:\]/],
    ['bad-if: x\\Z', /have no \\Z/],
    ['trials: 1.5', /:4:13: trials: expected a whole number/],
    ['once: ture', /:4:11: once: .*Did you mean "true"\?/],
    ['timeout: -1', /:4:14: timeout: expected a duration/],
    ['timeout: 1h30', /:4:14: timeout: expected a duration/],
    ['cmd: y', /:4:5: duplicate key "cmd", first given at .*:3:5/],
    ['CMD: y', /:4:5: duplicate key "CMD"/],
    ['name: a.b', /:4:11: name "a.b" holds a dot/],
    ['shell: [ -f x ]', /:4:12: shell: expected text, got a list. Quote/],
    ['shell: ! grep x', /:4:\d+: YAML reads a leading "!" as a tag/],
    ['shell: echo a: b', /:4:\d+: .*Quote text/],
    ['shell: *.sh', /:4:12: the alias \*.sh has no anchor/],
    ['bad-if: "("', /:4:13: bad-if: Invalid regular expression/],
    ['verdicts: {256: bad}', /:4:15: verdicts: expected an exit code/],
    ['verdicts: {1: untestible}', /Did you mean "untestable"/],
    ['bad-if: "took \\d+"', /:4:19: .*takes \\d for an escape.*single quotes, or write \\\\d\./],
    ['env: {A: []}', /at least one value for A/],
    ['verbose: yes', /an option of "bisector report"/],
    ['steps: [{class: test}]', /only a macro has "steps"/],
    ['testcase: x', /:2:5: .*need results/],
  ])('%s', async (text, message) => {
    await expect(options(text)).rejects.toThrow(message);
  });

  test.each([
    ['', /steps.yaml:1:1: the file is empty/],
    ['# only a comment\n', /:1:1: the file is empty/],
    ['steps:\n\t- class: test\n', /:2:1: a tab is used to indent/],
    [Buffer.from('steps:\n  - cmd: caf\xe9\n', 'latin1'), /:2:13: byte 0xE9 is not valid UTF-8/],
    ['- class: test\n', /:1:1: the file must be a map/],
    ['step:\n  - class: test\n', /:1:1: unknown key "step".*Did you mean "steps"/],
    ['steps: []\n', /:1:1: "steps" must list at least one step/],
    ['steps:\n  - make\n', /:2:5: a step is a map/],
    ['steps:\n  - class: tset\n', /:2:12: unknown class "tset". Did you mean "test"\?/],
    ['steps:\n  - clas: test\n', /:2:5: unknown key "clas". Did you mean "class"\?/],
    ['steps:\n  - class: my.module.Step\n', /Python class/],
    ['steps:\n  - class: test\n', /:2:5: step "test" cannot run: it has no cmd/],
    ['steps:\n  - class: macro\n', /a macro needs "steps"/],
    [`${CLEAN}---\n${CLEAN}`, /a second YAML document/],
    ['steps: &a [{class: macro, steps: *a}]', /refers to a value that contains it/],
  ])('%j', async (content, message) => {
    await expect(load(content)).rejects.toThrow(message);
  });
});

describe('limits', () => {
  const bomb = Array.from(
    { length: 30 },
    (_, n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}, *a${n}]`,
  ).join('\n');
  const names = Array.from({ length: 20_000 }, (_, n) => `V${n}`);
  const macros = `${'[{class: macro, steps: '.repeat(101)}[{class: test}]${'}]'.repeat(101)}`;

  test.each([
    ['size', `${CLEAN}#${'x'.repeat(1 << 20)}`, /larger than the limit of 1 MiB/],
    ['aliases', `a0: &a0 x\n${bomb}\n${CLEAN}`, /aliases expanded.*limit of 200000 values/],
    ['keys', `steps: {${names.join(',')}}`, /limit of 10000 keys/],
    ['variables', `${CLEAN}    env: ${names.join('=1%%')}=1`, /limit of 10000\./],
    ['macros', `steps: ${macros}`, /deeper than the limit of 100/],
    ['nesting', `steps: ${'['.repeat(300)}${']'.repeat(300)}`, /deeper than the limit of 256/],
    [
      'nesting past the stack',
      `steps: ${'['.repeat(50_000)}${']'.repeat(50_000)}`,
      /deeper than the limit of 256/,
    ],
  ])('%s', async (_, content, message) => {
    await expect(load(content)).rejects.toThrow(message);
  });
});
