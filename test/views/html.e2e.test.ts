import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { lacks } from '../support/programs.ts';
import { ROOT, Sandbox } from '../support/sandbox.ts';
import { useBrowser } from './browser.ts';
import { failing, metric, runHunt, suite, verdictOf, writeJournal } from './journal.ts';

const MARKUP = '</script></title><img src=x><b>&amp;';

const logging = {
  name: 'net',
  resultAt: (n) => ({
    verdict: verdictOf(n % 3 === 0),
    log: n % 3 ? `fine ${n}\n` : `10%\r100%\n\x1b[31merror\x1b[0m: port ${n} refused\nbye\n`,
  }),
};

function boxWith(journal) {
  const box = new Sandbox();
  writeJournal(box, 'r.yml', journal);
  return box;
}

describe.skipIf(lacks('chromium'))('the page', () => {
  const show = useBrowser();
  const textOf = (page, selector) => page.locator(selector).innerText();

  test('shows the verdict, rates, plots and failures grouped by message', async () => {
    const steps = [logging, suite('unit', { a: 0, b: 2 }), metric('fps', [5, 1, 9, 4, 6, 5])];
    const page = await show(boxWith({ steps, iterations: 6 }), ['r.yml']);
    expect(await textOf(page, '.verdict')).toMatch(/Bad commit\s+4 of 6 iterations failed/);
    expect(await textOf(page, '#failure-rates')).toMatch(/\nb\s+2\/6 \(33.3%\)\s+4.3% to 77.7%/);
    expect(await page.locator('.group code').allInnerTexts()).toEqual([
      'exit 1: error: port 3 refused',
      'b broke after 1 ms',
    ]);
    expect(await textOf(page, '#metrics')).toContain('median 5, from 1 to 9');
    expect(await page.locator('#durations svg').count()).toBe(3);
    const signs = await page
      .locator('.grid tr', { hasText: 'test/net' })
      .locator('td')
      .allInnerTexts();
    expect(signs.join('')).toBe('✓✓✕✓✓✕');
  });

  test('tells a failure that was ignored from a success with no verdict', async () => {
    const resultAt = (n) => ({ verdict: 'none', trials: [{ exit: n - 1 }] });
    const steps = [{ name: 'dmesg', kind: 'shell', resultAt }];
    const page = await show(boxWith({ steps, iterations: 2 }), ['r.yml']);
    const cells = page.locator('.grid tr', { hasText: 'shell/dmesg' }).locator('td');
    expect(await cells.allInnerTexts()).toEqual(['·', '⊘']);
    expect(await textOf(page, '.legend')).toContain('failed, ignored');
  });

  test('opens a log by keyboard alone, in colour, and searches across its colours', async () => {
    const page = await show(boxWith({ steps: [logging], iterations: 6 }), ['r.yml']);
    await page.getByLabel('Filter steps').focus();
    for (const key of ['Tab', 'ArrowDown', 'ArrowRight', 'ArrowRight', 'Enter'])
      await page.keyboard.press(key);
    expect(await textOf(page, '.log')).toBe('100%\nerror: port 3 refused\nbye\n');
    const red = page.locator('.log span', { hasText: 'error' });
    expect(await red.evaluate((span) => getComputedStyle(span).color)).toBe('rgb(255, 123, 114)');
    await page.getByLabel('Search this log').fill('ROR: p');
    expect(await page.locator('.log mark').allInnerTexts()).toEqual(['ror', ': p']);
    await page.getByText('Next failure').press('Enter');
    expect(await textOf(page, 'dialog h2')).toContain('test/net, iteration 6');
    await page.keyboard.press('Escape');
    expect(await page.locator(':focus').getAttribute('title')).toBe('Iteration 3: failed');
  });

  test('searches all logs', async () => {
    const page = await show(boxWith({ steps: [logging], iterations: 6 }), ['r.yml']);
    await page.getByLabel('Search all logs').fill('error: port');
    expect(await page.locator('.hit').count()).toBe(2);
    await page.locator('.hit').last().click();
    expect(await textOf(page, 'dialog h2')).toContain('iteration 6');
    expect(await textOf(page, '.log-view [role=status]')).toBe('1 of 1');
  });

  test("keeps users' text as text, with and without scripts, and may load nothing", async () => {
    const cases = [{ id: MARKUP, outcome: 'failed', message: MARKUP }];
    const steps = [{ name: MARKUP, resultAt: () => ({ verdict: 'bad', log: MARKUP, cases }) }];
    const box = boxWith({
      steps,
      iterations: 1,
      description: MARKUP,
      commit: 'ab',
      subject: MARKUP,
    });
    const page = await show(box, ['r.yml']);
    await page.locator('.chip').click();
    expect(await textOf(page, '.log')).toBe(MARKUP);
    const still = await show(box, ['r.yml'], { javaScriptEnabled: false });
    for (const shown of [page, still]) {
      expect(await shown.locator('img, b').count()).toBe(0);
      expect(await shown.title()).toContain(MARKUP);
      expect(await textOf(shown, 'main')).toContain(`ab ${MARKUP}`);
    }
    const policy = await page.locator('meta[http-equiv]').getAttribute('content');
    expect(policy).toMatch(/^default-src 'none'; script-src 'sha256-\S+'; style-src 'sha256-\S+';/);
  });

  test('stays small at 10,000 iterations, and zooms down to one of them', async () => {
    const rare = {
      name: 'rare',
      resultAt: (n) => ({ verdict: verdictOf(n === 7777), log: `run ${n}` }),
    };
    const page = await show(boxWith({ steps: [rare], iterations: 10_000 }), ['r.yml']);
    expect(await page.locator('*').count()).toBeLessThan(1000);
    for (let depth = 0; depth < 3; depth++) await page.locator('.grid .bad').last().click();
    expect(await textOf(page, '.log')).toBe('run 7777');
  });

  test('lists the failing ones of 1,000 cases first, and finds the others', async () => {
    const cases = Object.fromEntries(
      Array.from({ length: 1000 }, (_, n) => [`c${n}`, Number(n === 900)]),
    );
    const page = await show(boxWith({ steps: [suite('unit', cases)], iterations: 3 }), ['r.yml']);
    const names = page.locator('.grid .case bdi');
    expect(await names.first().innerText()).toBe('c900');
    await page.getByText('Show more test cases (980 left)').click();
    expect(await names.count()).toBe(120);
    await page.getByLabel('Filter steps').fill('c777');
    expect(await names.allInnerTexts()).toEqual(['c777']);
  });

  test('caps the logs, keeps those of failures first, and says so', async () => {
    const filler = 'some output\n'.repeat(25_000);
    const resultAt = (n) => ({ verdict: verdictOf(n === 140), log: `${filler}end of ${n}` });
    const page = await show(boxWith({ steps: [{ name: 'loud', resultAt }], iterations: 140 }), [
      'r.yml',
    ]);
    expect(await textOf(page, '#logs')).toContain('holds 128 of 140 logs, 128 of them cut');
    await page.locator('.chip').click();
    expect(await page.locator('.log').textContent()).toBe(`${filler}end of 140`.slice(-128 * 1024));
    expect(await textOf(page, 'dialog .note')).toContain('Only the last 128 KiB');
    await page.keyboard.press('Escape');
    await page.locator('.grid .bad').last().click();
    await page.getByTitle('Iteration 139:').last().click();
    expect(await textOf(page, 'dialog .note')).toContain('not among the 16 MiB');
  });

  test('shows workers, macros and earlier trials of a real run', async () => {
    const box = new Sandbox();
    const cmd =
      'if rm $BOARD 2>/dev/null; then echo second; else touch $BOARD; echo first; false; fi';
    box.steps([{ class: 'macro', iterations: 2, steps: [{ class: 'test', trials: 2, cmd }] }]);
    await box.run('-n', '2', '--worker', 'BOARD=a', '--worker', 'BOARD=b', '--report', 'r.yml');
    const page = await show(box, ['r.yml']);
    expect(await textOf(page, '#workers')).toContain('BOARD=');
    await page.getByTitle('Iteration 1: passed on a retry').click();
    await page.getByLabel('Step', { exact: true }).selectOption({ index: 2 });
    expect(await textOf(page, 'dialog h2')).toContain('iteration 1.2');
    await page.getByLabel('Trial').selectOption({ label: 'Trial 1: exit 1' });
    expect(await textOf(page, '.log')).toBe('first\n');
  });

  test('shows the probability over the commits of a hunt, and the runs at each', async () => {
    const box = new Sandbox();
    await runHunt(box, MARKUP);
    const page = await show(box, ['hunt.yml']);
    expect(await textOf(page, '.verdict')).toContain(MARKUP);
    const heights = await page
      .locator('.bar')
      .evaluateAll((bars) => bars.map((bar) => bar.getBBox().height));
    expect(heights.indexOf(Math.max(...heights))).toBe(7);
    await page.locator('.culprit button').first().click();
    expect(await textOf(page, '.log')).toBe('n is 7\n');
  });

  test('marks a found culprit as a success, and shows its diff as text', async () => {
    const box = new Sandbox();
    const generated = 'line\n'.repeat(3000);
    const commits = box.history(3, (n) =>
      n === 2 ? { 'a.sql': `${MARKUP}\n`, generated } : { 'a.sql': '-- old\n' },
    );
    await box.bisector('hunt', '--good', commits[0], '--test', '[ ! -e generated ]');
    const page = await show(box, []);
    expect(await page.locator('.verdict .mark').getAttribute('class')).toBe('mark good');
    const lines = (kind) => page.locator(`#diff .${kind}`).allInnerTexts();
    expect(await lines('file')).toEqual(['a.sql', 'n']);
    expect(await lines('removed')).toEqual(['--- old', '-1']);
    expect(await lines('added')).toEqual([`+${MARKUP}`, '+2']);
    expect(await textOf(page, '#diff code')).toContain(commits[2].slice(0, 12));
  });

  test('shows the values of a hunted metric, and no suspect where the ends are alike', async () => {
    const box = new Sandbox();
    const commits = box.history(6);
    box.steps([{ class: 'metric', cmd: 'echo $(( $(cat n) < 4 ? 100 : 200 ))' }]);
    const hunt = (bad, report) =>
      box.bisector(
        'hunt',
        '--steps',
        'steps.yaml',
        '--good',
        commits[0],
        '--bad',
        bad,
        '--report',
        report,
      );
    await hunt(commits[5], 'slow.yml');
    await hunt(commits[3], 'same.yml');
    expect(
      await (await show(box, ['slow.yml'])).locator('.culprit .chip').first().innerText(),
    ).toBe('200');
    const same = await show(box, ['same.yml']);
    expect(await textOf(same, 'h1')).toBe('No difference');
    expect(await textOf(same, '#commits')).not.toContain('Probability');
  });

  test('says that a report is empty, unfinished or filtered', async () => {
    const steps = [failing('a', 0), failing('b', 1)];
    const empty = await show(boxWith({ steps, iterations: 0, finished: false }), ['r.yml']);
    expect(await textOf(empty, 'header')).toMatch(/No iteration gave a result.*unfinished/s);
    const filtered = await show(boxWith({ steps, iterations: 2 }), ['r.yml', '--skip', 'b']);
    expect(await textOf(filtered, 'header')).toMatch(/Good commit.*Steps left out: test\/b/s);
  });

  test('fits a narrow, dark window, here with a LISA report', async () => {
    const report = join(ROOT, 'test/report/lisa/fixtures/exekall.yml');
    const options = { viewport: { width: 360, height: 700 }, colorScheme: 'dark' };
    const page = await show(new Sandbox(), [report], options);
    expect(await page.locator('.grid .case').count()).toBeGreaterThan(0);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(360);
    expect(await page.evaluate('getComputedStyle(document.body).backgroundColor')).toBe(
      'rgb(16, 19, 24)',
    );
  });
});
