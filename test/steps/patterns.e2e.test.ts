import { expect, test } from 'vitest';
import { Sandbox } from '../support/sandbox.ts';

test('a pattern too slow for either engine makes the step untestable', async () => {
  const box = new Sandbox();
  box.steps([{ class: 'test', cmd: `echo ${'a'.repeat(60)}`, 'bad-if': '^(\\w+\\s?)+(?=!)\\1' }]);
  const { code, stdout } = await box.run('-n', '1');
  expect([code, stdout]).toEqual([125, expect.stringContaining('is too slow for this output')]);
});

test("grep's spelling ends the run with the one that works, on a launched worker too", async () => {
  const box = new Sandbox();
  box.steps([{ class: 'test', cmd: 'echo BUG', 'bad-if': 'Oops\\|BUG' }]);
  for (const [expected, ...args] of [[253, '--launcher', 'env'], [254]]) {
    const { code, stderr } = await box.run('-n', '1', ...args);
    expect([code, stderr]).toEqual([expected, expect.stringContaining("write 'Oops|BUG'")]);
  }
  expect((await box.run('-n', '1', '--resume', '-obad-if=Oops|BUG')).code).toBe(1);
});
