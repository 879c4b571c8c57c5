import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { blocksOf, filesIn, read } from '../support/manual.ts';
import { ROOT, Sandbox } from '../support/sandbox.ts';

async function exampleRepository() {
  const box = new Sandbox();
  const script = join(ROOT, 'docs/demo/plant-bugs.sh');
  expect(await box.spawn('bash', [script, '.']).done).toMatchObject({ code: 0 });
  return box;
}

/** Times and the width of spaces may differ, and a new git quotes the word "bad". */
const plain = (text) =>
  text
    .replace(/\[bisector [\d:]+\]/g, '[bisector]')
    .replaceAll("'bad'", 'bad')
    .replace(/\s+/g, ' ')
    .trim();

/** `...` stands for anything. */
const outputPattern = (shown) =>
  new RegExp(
    plain(shown)
      .split(/ ?\.\.\. ?/)
      .map((part) => part.replace(/[.*+?(){}[\]^$|\\]/g, '\\$&'))
      .join('.*'),
  );

const PAGES = filesIn('docs/guide', '.md').filter((page) => blocksOf(page, 'console').length > 0);

test.each(PAGES)('the commands of %s print what it shows', { timeout: 600_000 }, async (page) => {
  const box = await exampleRepository();
  const name = /Save this as `(.*?)`/.exec(read(page))?.[1];
  if (name) box.write(name, blocksOf(page, 'yaml')[0]);
  for (const example of blocksOf(page, 'console').join('').split(/^\$ /m).slice(1)) {
    const [command, ...lines] = example.split('\n');
    const shown = lines.join('\n');
    const { code, stdout } = await box.shell(`exec 2>&1; ${command}`);
    expect(code, `${command}\n${stdout}`).toBe(shown.includes('result: bad commit') ? 1 : 0);
    expect(plain(stdout), command).toMatch(outputPattern(shown));
  }
});

test("the guide shows the example's steps file as it is", () => {
  expect(blocksOf('docs/guide/kernels-and-boards.md', 'yaml')).toEqual([
    read('docs/demo/firmware/steps.yaml'),
  ]);
});

test.each([
  ['a push', 'v1.3'],
  ['a schedule', null],
])("the guide's GitLab job finds the culprit of %s in a shallow clone", async (_, before) => {
  const box = await exampleRepository();
  const { hunt } = parse(blocksOf('docs/guide/ci.md', 'yaml')[1]);
  box.env.CI_COMMIT_BEFORE_SHA = before ? box.git('rev-parse', before) : '0'.repeat(40);
  box.git('clone', '-q', '--depth=1', `file://${box.dir}`, '../job');
  const script = ['set -e', 'cd ../job', ...hunt.script, ...hunt.after_script].join('\n');
  const { code, stdout } = await box.shell(script);
  expect(code).toBe(0);
  expect(stdout).toMatch(/^Culprit.* Make the fan quieter$/m);
  expect(box.read('../job/hunt.html')).toContain('Make the fan quieter');
});

test('the picture is current: if not, "npm run docs:picture"', async () => {
  const box = new Sandbox();
  const script = `cd '${ROOT}' && node --import tsx scripts/write-picture.ts "$OLDPWD/hunt.svg"`;
  expect(await box.shell(script)).toMatchObject({ code: 0 });
  // A coin orders the proof's line, and a busy machine adds lines about the wait.
  const answer = (svg) =>
    svg
      .slice(svg.indexOf('The culprit:'))
      .replace(/<.*?>/g, '')
      .replace(/ builds in .*/, '')
      // A new git writes UTC so.
      .replace(' Z\n', ' +00:00\n');
  expect(answer(read('docs/hunt.svg'))).toContain('Make the fan quieter');
  expect(answer(box.read('hunt.svg'))).toBe(answer(read('docs/hunt.svg')));
});
