import { pathToFileURL } from 'node:url';
import { type Browser, chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { findProgram } from '../support/programs.ts';

/** Gives the function that shows a report's page. An error or a request on it fails the test. */
export function useBrowser() {
  let browser: Browser;
  beforeAll(async () => {
    const args = ['--disable-background-networking', '--disable-component-update'];
    browser = await chromium.launch({ executablePath: findProgram('chromium'), args });
  });
  afterAll(() => browser.close());

  return async (box, args, options = {}) => {
    const { stderr, code } = await box.bisector('report', ...args, '--output', 'page.html');
    expect(code, stderr).not.toBe(254);
    const url = pathToFileURL(box.path('page.html')).href;
    const page = await browser.newPage({ viewport: { width: 1200, height: 800 }, ...options });
    page.setDefaultTimeout(120_000);
    const problems: string[] = [];
    page.on('pageerror', (error) => problems.push(error.message));
    page.on('console', (message) => problems.push(message.text()));
    page.on('request', (request) => request.url() === url || problems.push(request.url()));
    onTestFinished(async () => {
      await page.close();
      expect(problems).toEqual([]);
    });
    await page.goto(url);
    if (options.javaScriptEnabled === false) return page;
    await page.locator('footer').waitFor();
    // The grid and the plots are drawn in the first frame, once they have a width.
    await page.evaluate(
      'new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))',
    );
    return page;
  };
}
