import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, Sandbox } from '../support/sandbox.ts';

const read = (page) => readFileSync(join(ROOT, page), 'utf8');
const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

const blocksOf = (page, language) =>
  [...read(page).matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, 'gms'))].map(
    ([, block]) => block,
  );

/** `...` stands for anything. */
const outputPattern = (shown) =>
  new RegExp(
    shown
      .split(/\.\.\.\n?/)
      .map((part) => part.replace(/[.*+?()[\]^$|\\]/g, '\\$&'))
      .join('.*'),
    's',
  );

test("the README's commands print what it shows", async () => {
  const box = new Sandbox();
  box.env.PATH = `${join(ROOT, 'docs/demo')}:${box.env.PATH}`;
  box.env.BOARD_FLASH = box.path('../flash');
  await box.shell(`bash ${join(ROOT, 'docs/demo/plant-bugs.sh')}`);
  expect(blocksOf('README.md', 'yaml')).toEqual([read('docs/demo/steps.yaml')]);
  box.write('steps.yaml', read('docs/demo/steps.yaml'));
  const sessions = blocksOf('README.md', 'console').join('').split(/^\$ /m).slice(1);
  expect(sessions.length).toBeGreaterThan(4);
  for (const session of sessions) {
    const [command, ...shown] = session.split('\n');
    const { code, stdout, stderr } = await box.shell(command);
    expect(code, `${command}\n${stderr}`).toBe(0);
    // A new git quotes the word.
    expect(stdout.replaceAll("'bad'", 'bad')).toMatch(outputPattern(shown.join('\n')));
  }
  expect(box.read('hunt.html')).toContain('Batch the link interrupts');
});

test('every steps file in the manual is valid', async () => {
  const box = new Sandbox();
  box.write('power.mjs', blocksOf('docs/custom-steps.md', 'js')[0]);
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
  box.write('power.mjs', blocksOf('docs/custom-steps.md', 'js')[0]);
  box.write('steps.yaml', blocksOf('docs/custom-steps.md', 'yaml')[0]);
  box.standIn('read-power-meter', 'echo $BISECT_ITERATION.4');
  expect(await box.run('-n', '3')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('peak: 3.4 W'),
  });
});

test.each(PAGES)('the links of %s lead somewhere', (page) => {
  const anchorsOf = (path) =>
    [...read(path).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].filter(
    ([, file, anchor]) => {
      const target = file ? join(dirname(page), file) : page;
      return !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor));
    },
  );
  expect(broken.map(([link]) => link)).toEqual([]);
});
