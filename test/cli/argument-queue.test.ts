import { expect, test } from 'vitest';
import { ArgumentQueue } from '../../src/cli/argument-queue.ts';
import { Sandbox } from '../support/sandbox.ts';

const queueOf = (text) => new ArgumentQueue([`@${new Sandbox().write('args', text)}`]);

test.each([
  ['\n--steps a.yaml', /args:2: each line is one argument.*or write --steps=a.yaml/],
  ['-s test unit', /Put -s and each value on lines of their own/],
  ['--overwrite ', /Remove the space around --overwrite/],
])('says what to write for the line %j', async (text, message) => {
  await expect(queueOf(text).next('flag')).rejects.toThrow(message);
});

test.each([
  ['-n 5', 'flag'],
  ['--desc=two words', 'flag'],
  ['-x y', 'value'],
] as const)('takes %j as a %s', async (text, role) => {
  expect(await queueOf(text).next(role)).toBe(text);
});
