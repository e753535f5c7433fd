import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import type { Browser, Page } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { serveApp } from '../../cli/app-server.ts';
import { fragmentOf } from '../../core/study/link.ts';
import { browserFile, launch } from '../support/browser.ts';

const AXE = readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8');

let browser: Browser;
let server: Awaited<ReturnType<typeof serveApp>>;

beforeAll(async () => {
  if (!browserFile) throw new Error('These tests need Chromium: put it on the PATH, or its file in CHROMIUM.');
  [browser, server] = await Promise.all([launch(), serveApp(0)]);
});
afterAll(async () => {
  server?.close();
  await browser?.close();
});

/** A new visitor. The test fails if the page or a worker asks another origin for anything, or logs a fault. */
export async function visit({ text = '', url = server.url, width = 1400, colorScheme = 'light' } = {}) {
  const context = await browser.newContext({ viewport: { width, height: 900 }, colorScheme });
  const [requests, faults] = [[], []];
  context.on('request', (request) => requests.push(request.url()));
  context.on('console', (message) => faults.push(message.text()));
  context.on('weberror', (fault) => faults.push(fault.error().message));
  context.on('dialog', (dialog) => {
    faults.push(dialog.message());
    return dialog.dismiss();
  });
  onTestFinished(async () => {
    await context.close();
    expect(
      requests.filter((asked) => !asked.startsWith('data:') && new URL(asked).origin !== new URL(url).origin),
    ).toEqual([]);
    expect(faults).toEqual([]);
  });
  const page = await context.newPage();
  page.setDefaultTimeout(60_000);
  await page.goto(url + (text && (await fragmentOf({ name: 'study.yaml', text, files: {} }))));
  return Object.assign(page, { requests });
}

export const button = (page: Page, name: string) => page.getByRole('button', { name, exact: true });

/** Waits for the run of the study as it now stands, and returns its answer. */
export async function answer(page: Page) {
  await page.locator('[data-phase=done], [data-phase=refused]').waitFor();
  expect(await page.locator('.problem p').allTextContents()).toEqual([]);
  return (await page.locator('.answer').textContent()).replaceAll('\u00a0', ' ');
}

export async function saved(page: Page, name: string) {
  const [download] = await Promise.all([page.waitForEvent('download'), button(page, name).click()]);
  return readFileSync(await download.path(), 'utf8');
}

export async function drop(page: Page, files: Record<string, string>) {
  const dataTransfer = await page.evaluateHandle((entries) => {
    const transfer = new DataTransfer();
    for (const [name, text] of entries) transfer.items.add(new File([text], name));
    return transfer;
  }, Object.entries(files));
  await page.dispatchEvent('main', 'drop', { dataTransfer });
}

export async function seriousFaults(page: Page) {
  await page.evaluate(AXE);
  const { violations } = await page.evaluate(() => axe.run({ preload: false }));
  return violations
    .filter(({ impact }) => impact === 'serious' || impact === 'critical')
    .map(({ id, nodes }) => `${id}: ${nodes[0].html.slice(0, 200)} ${nodes[0].failureSummary}`);
}
