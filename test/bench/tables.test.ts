import { expect, it, vi } from 'vitest';
import { runTables } from '../../bench/tables.ts';
import { Sandbox } from '../support/sandbox.ts';

const section = (name, text) => `<!-- table ${name} -->\n${text}<!-- end of table ${name} -->\n`;
const pageWith = (cost) =>
  `# Title\n\n${section('cost-more', 'other\n')}\nProse.\n\n${section('cost', cost)}\nThe end.\n`;

const cost = {
  rows: () => [
    ['Way', 'Runs'],
    ['$&', 2.6],
  ],
  caption: 'From 3 hunts.',
};
const WRITTEN = '\n| Way | Runs |\n|---|---|\n| $& | 3 |\n\nFrom 3 hunts.\nCommand: `run cost`\n\n';

function setUp(text = pageWith('old\n')) {
  const box = new Sandbox();
  const page = box.write('page.md', text);
  const usual = { page, names: [], write: true, command: (name) => `run ${name}`, print() {} };
  return {
    run: (tables, options = {}) => runTables(tables, { ...usual, ...options }),
    read: () => box.read('page.md'),
  };
}

it('replaces the section of the chosen table, and keeps the rest of the page', async () => {
  const { run, read } = setUp();
  await run({ 'cost-more': cost, cost }, { names: ['cost'] });
  expect(read()).toBe(pageWith(WRITTEN));
});

it('writes a table that names another page there', async () => {
  const { run, read } = setUp();
  const other = new Sandbox();
  await run({ cost: { ...cost, page: other.write('other.md', section('cost', '')) } });
  expect(other.read('other.md')).toBe(section('cost', WRITTEN));
  expect(read()).toBe(pageWith('old\n'));
});

it('only prints, unless it is told to write', async () => {
  const { run, read } = setUp();
  const print = vi.fn();
  await run({ cost }, { write: undefined, print });
  expect(print).toHaveBeenCalledWith('| $& | 3 |');
  expect(read()).toBe(pageWith('old\n'));
});

it('writes each table when it is done, and nothing of one that fails', async () => {
  const { run, read } = setUp();
  function* rows() {
    yield ['Way'];
    throw new Error('broken');
  }
  await expect(run({ cost, 'cost-more': { rows, caption: '' } })).rejects.toThrow('broken');
  expect(read()).toBe(pageWith(WRITTEN));
});

it.each([
  ['an unknown table', pageWith(''), 'costs', 'No table "costs"'],
  ['a table with no section', section('cost', ''), 'cost-more', '<!-- table cost-more -->'],
  [
    'a section with no end',
    `<!-- table cost-more -->\n${section('cost', '')}`,
    'cost-more',
    '<!-- end of table cost-more -->',
  ],
])('refuses %s before it measures anything', async (_, text, name, message) => {
  const { run, read } = setUp(text);
  const table = { rows: vi.fn(cost.rows), caption: '' };
  await expect(run({ cost: table, 'cost-more': table }, { names: ['cost', name] })).rejects.toThrow(
    message,
  );
  expect(table.rows).not.toHaveBeenCalled();
  expect(read()).toBe(text);
});
