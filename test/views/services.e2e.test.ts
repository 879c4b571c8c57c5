import { describe, expect, test } from 'vitest';
import { lacks } from '../support/programs.ts';
import { awaitFile } from '../support/sandbox.ts';
import { PANIC, PANIC_TITLE, runSteps } from '../support/services.ts';
import { useBrowser } from './browser.ts';

const runUntil = (says, options) =>
  runSteps([
    {
      class: 'service',
      name: 'console',
      cmd: `echo up; ${awaitFile('go')}; printf %s '${says}'; sleep 600`,
      ready: 'up',
      ...options,
    },
    { class: 'test', name: 'suite', cmd: 'echo testing; touch go; sleep 600' },
  ]);

test("the text report has a service's last lines under the step that failed", async () => {
  const { stdout } = await runUntil('disk <full>\n', { 'bad-if': 'full' });
  expect(stdout).toMatch(
    /test\/suite .*\| testing\n +Last lines of service console meanwhile, #1:\n +\| [\d:.]+ disk <full>\n/s,
  );
});

describe.skipIf(lacks('chromium'))('the page', () => {
  const show = useBrowser();

  test("shows a crash's trace, and the console beside the step", async () => {
    const { box } = await runUntil(PANIC, { crashes: 'linux' });
    const page = await show(box, ['report.yml']);
    expect(await page.locator('.group code').innerText()).toBe(`crash: ${PANIC_TITLE}`);
    expect(await page.locator('.group .excerpt').textContent()).toBe(PANIC.trimEnd());
    await page.locator('.grid tr', { hasText: 'test/suite' }).locator('td').first().click();
    expect(await page.locator('.log').innerText()).toBe('testing\n');
    await page.getByLabel('Output of').selectOption('Service console');
    expect(await page.locator('.log').innerText()).toMatch(
      /^[\d:.]{12} \[ +12.5\d+\] Kernel panic/,
    );
  });
});
