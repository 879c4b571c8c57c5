import { describe, expect, test } from 'vitest';
import { parseKnownText } from '../../../../src/runner/hunt/hints/known-text.ts';

function parse(text) {
  const warnings = [];
  return { ...parseKnownText(text, 'f', (warning) => warnings.push(warning)), warnings };
}
const brief = ({ entries }) => entries.map((entry) => Object.values(entry).join(' '));

describe('lines', () => {
  test.each([
    'v1 pass\nabc1 fail 3\n',
    '> v1 pass\n>\n> abc1 fail 3\n',
    '# nightly\n\nv1\tPASSED # quick\n  abc1   Failed   3',
    'commit,result,count\nv1,success,\nabc1,failure,3\n,,\n',
    '"head_sha";"conclusion";"runs"\n"v1";"pass";"1"\n"abc1";"fail";"3"\n',
  ])('%j', (text) => {
    expect(brief(parse(text))).toEqual(['v1 pass 1', 'abc1 fail 3']);
    expect(parse(text).ends).toBeUndefined();
  });

  test.each(['v2', 'v2 flaky', 'v2 fail -1', 'v2 fail 1.5', 'v2 fail 1,000', 'commit result'])(
    '"%s" is refused, with its line',
    (line) => {
      expect(() => parse(`v1 pass\n\n${line}\n`)).toThrow(`f:3: "${line}" is not a revision`);
    },
  );

  test('a mistyped first line is not taken for a heading', () => {
    expect(() => parse('main pas\n')).toThrow('f:1:');
  });
});

describe('a git bisect log', () => {
  test('has each mark once and no skip, and its ends are those of the start', () => {
    const log = parse(`# bad: [ff] last
# good: [aa] git bisect bad 99
# good: [ab] side
git bisect start 'main' 'v1' 'side'
# good: [bb] middle
git bisect good bb
# skip: [cc] broken
git bisect skip cc
# bad: [dd] later
git bisect bad dd
# first bad commit: [dd] later
`);
    expect(brief(log)).toEqual(['ff bad 1', 'aa good 1', 'ab good 1', 'bb good 1', 'dd bad 1']);
    expect(log.ends).toEqual({ good: ['aa', 'ab'], bad: 'ff' });
    expect(log.warnings).toEqual([expect.stringContaining('1 skip')]);
  });

  test('may get its ends after the start, in terms of its own', () => {
    const log = parse(`git bisect start '--term-old' 'fast' '--term-new=slow'
git bisect slow ff
git bisect slow ee
git bisect fast aa
git bisect fast bb cc
`);
    expect(brief(log)).toEqual(['ff bad 1', 'ee bad 1', 'aa good 1', 'bb good 1', 'cc good 1']);
    expect(log.ends).toEqual({ good: ['aa'], bad: 'ff' });
  });

  const LOG = `# bad: [ff] last
# good: [aa] first
git bisect start 'ff' 'aa'
# good: [bb] middle
git bisect good bb
# bad: [dd] later
git bisect bad dd
`;
  test.each([
    ['quoted', LOG.replace(/^/gm, '> ')],
    ['quoted twice, by name', LOG.replace(/^/gm, '>> Ann> ')],
    ['indented with no-break spaces', LOG.replace(/^/gm, '\u00a0\u00a0')],
    ['aligned', LOG.replaceAll(' bad', '  bad').replace(/^git.*/gm, '$&\t# 12:03 good ee')],
    ['without its comments', LOG.replace(/^#.*\n/gm, '')],
    ['with curly quotes', LOG.replace(/^#.*\n/gm, '').replace(/'(\w+)'/g, '‘$1’')],
    ['without its start', 'git bisect bad ff\ngit bisect good aa bb\n$ git bisect bad dd\n'],
  ])('is read %s', (_, text) => {
    const log = parse(text);
    expect(brief(log)).toEqual(['ff bad 1', 'aa good 1', 'bb good 1', 'dd bad 1']);
    expect(log).toMatchObject({ ends: { good: ['aa'], bad: 'ff' }, warnings: [] });
  });

  test.each([
    'Thanks for the log.',
    'git bisect good',
    'git bisect goood cc',
    'git bisect good HEAD~2',
    '# good: [cc] its command was taken out',
  ])('gets a warning of the line "%s"', (line) => {
    const log = parse(`${LOG}${line}\n`);
    expect(log.entries).toEqual(parse(LOG).entries);
    expect(log.warnings).toEqual([expect.stringContaining(`f:8: "${line}"`)]);
  });

  test('takes no later mark for an end that was HEAD, and no path for a commit', () => {
    const log = parse("git bisect start 'HEAD' 'v1' '--' 'src'\ngit bisect bad dd\n");
    expect(brief(log)).toEqual(['v1 good 1', 'dd bad 1']);
    expect(log.ends).toEqual({ good: ['v1'], bad: undefined });
    expect(log.warnings).toEqual([
      expect.stringContaining('f:1:'),
      expect.stringContaining('paths'),
    ]);
  });
});
