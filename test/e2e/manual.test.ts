import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { split } from 'shlex';
import { expect, test } from 'vitest';
import { COMMANDS } from '../../src/cli/commands.ts';
import { blocksOf, filesIn, PAGES, read } from '../support/manual.ts';
import { ROOT, Sandbox } from '../support/sandbox.ts';

const CUSTOM_STEPS = 'docs/reference/custom-steps.md';

test('every steps file in the manual is valid', async () => {
  const box = new Sandbox();
  box.write('power.mjs', blocksOf(CUSTOM_STEPS, 'js')[0]);
  const files = PAGES.flatMap((page) => blocksOf(page, 'yaml')).filter((block) =>
    /^steps:/m.test(block),
  );
  expect(files.length).toBeGreaterThan(5);
  for (const file of files) {
    box.write('steps.yaml', file);
    expect(await box.run('--cli-options', 'steps.yaml', '--dry-run'), file).toMatchObject({
      code: 0,
    });
  }
});

test("the manual's custom step works", async () => {
  const box = new Sandbox();
  box.write('power.mjs', blocksOf(CUSTOM_STEPS, 'js')[0]);
  box.write('steps.yaml', blocksOf(CUSTOM_STEPS, 'yaml')[0]);
  box.standIn('read-power-meter', 'echo $BISECT_ITERATION.4');
  expect(await box.run('-n', '3')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('peak: 3.4 W'),
  });
});

test('the examples that need a project of their own use only flags that exist', async () => {
  const box = new Sandbox();
  const examples = PAGES.flatMap((page) => blocksOf(page, 'sh'))
    .join('')
    .replaceAll('\\\n', ' ');
  let checked = 0;
  for (const { name } of COMMANDS) {
    const { stdout: help } = await box.bisector(name, '--help');
    const lines = examples.matchAll(new RegExp(`(?:^|\\| |run )bisector ${name} (.*)`, 'gm'));
    for (const [line, rest] of lines) {
      const words = split(rest.replace(/ +#.*/, ''));
      const own = words.includes('|') ? words.slice(0, words.indexOf('|')) : words;
      for (const flag of own.filter((word) => /^--\w/.test(word))) {
        expect(help, line).toMatch(new RegExp(` ${flag}\\s`));
        checked++;
      }
    }
  }
  expect(checked).toBeGreaterThan(100);
});

test('the program has each message that the page on troubleshooting lists', () => {
  const source = filesIn('src', '.ts').map(read).join('\n');
  const messages = [...read('docs/guide/troubleshooting.md').matchAll(/^\| (`.*?) \|/gm)].flatMap(
    ([, cell]) => [...cell.matchAll(/`(.*?)`/g)].map(([, message]) => message),
  );
  expect(messages.length).toBeGreaterThan(30);
  expect(messages.filter((message) => !source.includes(message))).toEqual([]);
});

const linksOf = (page) =>
  [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].map(
    ([link, file, anchor]) => ({ link, target: file ? join(dirname(page), file) : page, anchor }),
  );

test.each(PAGES)('the links of %s lead somewhere', (page) => {
  const anchorsOf = (path) =>
    [...read(path).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = linksOf(page).filter(
    ({ target, anchor }) =>
      !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor)),
  );
  expect(broken.map(({ link }) => link)).toEqual([]);
});

test('the README links to every page of the manual', () => {
  const linked = linksOf('README.md').map(({ target }) => target);
  expect(filesIn('docs', '.md').filter((page) => !linked.includes(page))).toEqual([]);
});

test('each page that a comment or a steps file names exists', () => {
  const texts = [...filesIn('src', '.ts'), ...filesIn('steps', '.yaml')].map(read).join('\n');
  const pages = texts.match(/docs\/[\w/-]+\.md/g);
  expect(pages.filter((page) => !existsSync(join(ROOT, page)))).toEqual([]);
});
