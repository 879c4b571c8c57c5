import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { COMMANDS } from '../../../src/cli/commands.ts';
import { REFERENCE_PAGES } from '../../../src/cli/manual/reference-pages.ts';
import { BUILT_IN_CLASSES } from '../../../src/steps/registry.ts';

/** The text before the first section, and each section by its heading. */
function sectionsOf(name) {
  const [opening, ...sections] = REFERENCE_PAGES[`docs/reference/${name}.md`].split(/^## /m);
  return { opening, ...Object.fromEntries(sections.map((text) => [text.split('\n')[0], text])) };
}
const namesIn = (text, pattern) => [...text.matchAll(pattern)].map(([, name]) => name).sort();
const OPTION_ROW = /^\| `([\w-]+)` \|/gm;

test.each(Object.keys(REFERENCE_PAGES))('%s is current: if not, "npm run docs"', (path) => {
  const stored = readFileSync(new URL(`../../../${path}`, import.meta.url), 'utf8');
  expect(stored).toBe(REFERENCE_PAGES[path]);
});

test.each(BUILT_IN_CLASSES)('one table has all the run options of $name', (stepClass) => {
  const sections = sectionsOf('steps');
  const [, owner = stepClass.name] = /options of \[(\w+)\]/.exec(sections[stepClass.name]) ?? [];
  expect(namesIn(sections[owner], OPTION_ROW)).toEqual(Object.keys(stepClass.runOptions).sort());
  expect(namesIn(sections['Report options'], OPTION_ROW)).toEqual(
    expect.arrayContaining(Object.keys(stepClass.reportOptions)),
  );
});

test.each(COMMANDS.filter(({ hidden }) => !hidden))('each flag of $name stands once', (command) => {
  const sections = sectionsOf('commands');
  const shared = ['hunt', 'run'].includes(command.name)
    ? sections['Flags of both hunt and run']
    : '';
  const text = sections.opening + sections[command.name] + shared;
  expect(namesIn(text, /^- `(?:-\w, )?--([\w-]+)/gm)).toEqual(Object.keys(command.flags).sort());
});
