import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Browser, Page } from 'puppeteer-core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { renderFiles } from '../../core/report/files.ts';
import { parseStudy } from '../../core/study/parse.ts';
import { browserFile, launch } from '../support/browser.ts';
import { KINDS, LARGE, named } from './results.ts';

const skipped = !browserFile && !process.env.QUEUECURVE_REQUIRE_TOOLS;
if (skipped) console.warn('The report was not tested in a browser: put Chromium on the PATH, or its file in CHROMIUM.');

const [PHONE, DESKTOP] = [360, 1200];

/** Runs in the page: the labels of visible charts that leave their chart or cover one another. */
function misplacedLabels() {
  const overlap = (a, b) =>
    a.left < b.right - 1 && b.left < a.right - 1 && a.top < b.bottom - 3 && b.top < a.bottom - 3;
  return [...document.querySelectorAll('svg')].flatMap((svg) => {
    const frame = svg.getBoundingClientRect();
    const labels = [...svg.querySelectorAll('text')].map((text) => [text.textContent, text.getBoundingClientRect()]);
    const outside = (box) => box.left < frame.left - 1 || box.right > frame.right + 1 || box.bottom > frame.bottom + 1;
    return labels
      .filter(([, box]) => outside(box) || labels.some(([, other]) => other !== box && overlap(box, other)))
      .map(([text]) => text);
  });
}

describe.skipIf(skipped)('the report in Chromium', () => {
  let browser: Browser;
  let page: Page;
  let file: string;
  const troubles = [];

  beforeAll(async () => {
    file = join(mkdtempSync(join(tmpdir(), 'queuecurve-page-')), 'report.html');
    browser = await launch();
    page = await browser.newPage();
    page.on('request', (request) => request.isNavigationRequest() || troubles.push(request.url()));
    page.on('console', (message) => troubles.push(message.text()));
  });
  afterAll(async () => {
    await browser?.close();
    rmSync(dirname(file), { recursive: true });
  });

  async function open(result, width = DESKTOP, unfolded = true) {
    await page.setViewport({ width, height: 800 });
    writeFileSync(file, renderFiles(result)['report.html']);
    await page.goto(pathToFileURL(file).href);
    if (unfolded)
      await page.evaluate(() =>
        document.querySelectorAll('details').forEach((fold) => void fold.setAttribute('open', '')),
      );
  }
  const texts = (selector, onlySeen = false) =>
    page.$$eval(
      selector,
      (all, seen) => all.filter((one) => !seen || one.checkVisibility()).map((one) => one.textContent),
      onlySeen,
    );
  const headings = () => texts('h2, summary');

  test.each(Object.entries({ ...KINDS, ...LARGE }))(
    '%s fits a phone and a desktop, and asks for nothing',
    async (_, make) => {
      await open(make());
      for (const width of [DESKTOP, PHONE]) {
        await page.setViewport({ width, height: 800 });
        const overflowing = await page.evaluate(() =>
          [document.documentElement, ...document.querySelectorAll('.table')]
            .filter((box) => box.scrollWidth > box.clientWidth)
            .map((box) => box.textContent.slice(0, 60)),
        );
        expect(overflowing).toEqual([]);
        expect(await page.evaluate(misplacedLabels)).toEqual([]);
      }
      expect(troubles).toEqual([]);
    },
  );

  test('shows only what applies', async () => {
    await open(KINDS.list());
    expect(await headings()).toEqual([
      'Mean cycle time by arrival rate',
      'How busy each station is',
      'Detail',
      'Mean cycle time by arrival rate',
      'Utilisation at 13.5 arrivals per hour (load 0.9)',
      'Where the effort went',
      'Precision by round',
      'Run it again',
    ]);
    await open(KINDS.failed());
    expect(await headings()).toEqual(['Detail', 'Run it again']);
    await open(KINDS.cloud());
    expect(await headings()).toContain('Cloud cost');
    await open(KINDS.repeats());
    expect(await headings()).toContain('The 200 fitted curves');
  });

  test('draws each estimate where the axes say it is', async () => {
    await open(KINDS.list());
    const readings = await page.evaluate(() => {
      const svg = document.querySelector('svg');
      const tick = (label, key) =>
        Number([...svg.querySelectorAll('text')].find((text) => text.textContent === label).getAttribute(key));
      const [left, right, bottom, top] = [tick('9', 'x'), tick('13', 'x'), tick('0', 'y') - 4.5, tick('10', 'y') - 4.5];
      return [...svg.querySelectorAll(':scope > path[fill^="#"]')].map((marker) => {
        const { x, y, width, height } = marker.getBBox();
        return [9 + (4 * (x + width / 2 - left)) / (right - left), (10 * (bottom - y - height / 2)) / (bottom - top)];
      });
    });
    expect(readings).toEqual(
      KINDS.list().points.map(({ arrivalRate, metrics }) => [
        expect.closeTo(60 * arrivalRate, 1),
        expect.closeTo(metrics.cycleTime.mean, 1),
      ]),
    );
  });

  test('a phone loses no column', async () => {
    await open(KINDS.list());
    const all = await texts('th', true);
    await open(KINDS.list(), PHONE);
    expect(await texts('th', true)).toEqual(all);
    expect(all).toContain('Precision');
  });

  test('prints every column, with one copy of each chart', async () => {
    await open(KINDS.list(), 560, false);
    await page.emulateMediaType('print');
    expect((await texts('svg', true)).length).toBe((await texts('figure')).length);
    expect(await texts('th', true)).toContain('Precision');
    await page.emulateMediaType('screen');
  });

  test('holds a study that reads back as the one that was run', async () => {
    const result = KINDS.list();
    result.study.name = '</pre> & \x1b \u202e "yes": #1';
    await open(result);
    expect(parse((await texts('#study'))[0])).toEqual(result.study);
    await open(LARGE.stations());
    expect(parseStudy(parse((await texts('#study'))[0]))).toEqual(LARGE.stations().study);
  });

  test.each(['<script>1</script>', '"><img src=x>', "</title>&lt;'"])('keeps the name %s text', async (name) => {
    await open(named(name));
    expect(await texts('script, img')).toEqual([]);
    expect(await page.title()).toBe(name);
    expect(await texts('td')).toContain(name);
    const image = await page.evaluate(
      (source) => {
        const svg = new DOMParser().parseFromString(source, 'image/svg+xml');
        return {
          faults: svg.querySelectorAll('parsererror, script, img').length,
          title: svg.querySelector('text').textContent,
        };
      },
      renderFiles(named(name))['curve.svg'],
    );
    expect(image).toEqual({ faults: 0, title: name });
  });
});
