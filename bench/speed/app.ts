// The app in Chromium, beside the command, on all cores.
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { gzipSync } from 'node:zlib';
import type { Browser, Page } from 'playwright-core';
import { serveApp } from '../../cli/app-server.ts';
import type { Result } from '../../core/run/result.ts';
import { fragmentOf } from '../../core/study/link.ts';
import { browserFile, launch } from '../../test/support/browser.ts';
import { figure, judge, printHeadings, printRow } from '../support.ts';
import { CLI, inProject, timed, timedRun } from './command.ts';

const TURNS = 2;
const PATIENCE = { timeout: 600_000 };

const service = { dist: 'exponential', mean: 1 };
const five = [1, 2, 3, 4, 5].map((index) => ({ name: `s${index}`, servers: 2, service }));
/** With the customers of each of 40 replications, for a run of a few seconds. */
const MODELS: Record<string, [stations: object[], runLength: number]> = {
  'M/M/1': [[{ name: 'desk', service }], 1e7],
  'Five stations with rework': [
    five.map((station) => (station.name === 's5' ? { ...station, next: { s2: 0.1 } } : station)),
    4e5,
  ],
};

/** A new visitor each time, with nothing cached. */
async function visiting<Value>(browser: Browser, act: (page: Page) => Promise<Value>): Promise<Value> {
  const page = await browser.newPage({ viewport: { width: 1400, height: 900 } });
  try {
    return await act(page);
  } finally {
    await page.close();
  }
}

async function engineRatio(browser: Browser, url: string, name: string, study: object): Promise<number> {
  const link = url + (await fragmentOf({ name: 'study.json', text: JSON.stringify(study), files: {} }));
  const speedOf = ({ customers, run }: Result): number => customers / run.seconds / 1e6;
  let [inNode, inBrowser] = [0, 0];
  for (let turn = 0; turn < TURNS; turn++) {
    inNode = Math.max(inNode, speedOf(timedRun(study, { workers: availableParallelism() }).result));
    const result = await visiting(browser, async (page) => {
      await page.goto(link);
      await page.locator('[data-phase=done]').waitFor(PATIENCE);
      const [download] = await Promise.all([
        page.waitForEvent('download'),
        page.getByText('Save every figure').click(),
      ]);
      return JSON.parse(readFileSync(await download.path(), 'utf8'));
    });
    inBrowser = Math.max(inBrowser, speedOf(result));
  }
  printRow(name, figure(inNode), figure(inBrowser), figure(inBrowser / inNode, 2));
  return inBrowser / inNode;
}

/** Runs in the page: the seconds from pressing a card to the frame that first shows a result. */
const pressAndWait = (name: string): string => `new Promise((resolve) => {
  const start = performance.now();
  document.querySelector('[data-example="${name}"]').click();
  const look = () => document.querySelector('.results .answer') ? resolve((performance.now() - start) / 1000) : requestAnimationFrame(look);
  look();
})`;

/** The gallery is given a moment to load its workers, as it has while someone reads it. */
async function firstCurve(page: Page, url: string, name: string): Promise<{ seconds: number; files: Set<string> }> {
  const files = new Set<string>();
  page.context().on('request', (request) => files.add(new URL(request.url()).pathname.slice(1) || 'index.html'));
  await page.goto(url, { waitUntil: 'networkidle' });
  return { seconds: await page.evaluate<number>(pressAndWait(name)), files };
}

export async function appSpeed(): Promise<void> {
  if (!browserFile)
    return console.log('\nThe app was not measured: put Chromium on the PATH, or its file in CHROMIUM.');
  const [browser, { url, close }] = await Promise.all([launch(), serveApp(0)]);
  try {
    printHeadings(
      'The engine in a browser: million customers a second',
      'Model',
      'Node',
      `Chromium ${browser.version()}`,
      'Ratio',
    );
    const ratios: number[] = [];
    for (const [name, [stations, runLength]] of Object.entries(MODELS)) {
      ratios.push(
        await engineRatio(browser, url, name, {
          model: { stations },
          loads: [0.8],
          method: { type: 'naive', runLength, replications: 40 },
        }),
      );
    }
    judge(
      "the browser has at least 0.7 of Node's speed",
      ratios.every((ratio) => ratio >= 0.7),
    );

    const names = await visiting(browser, async (page) => {
      await page.goto(url);
      await page.locator('.cards').waitFor();
      return page.evaluate<string[]>(
        "[...document.querySelectorAll('[data-example]')].map((card) => card.dataset.example)",
      );
    });
    printHeadings('The gallery: seconds', 'Study', 'The command', 'First curve in the app', 'Ratio');
    const loaded = new Set<string>();
    let isQuick = true;
    for (const name of names) {
      let [command, app] = [Infinity, Infinity];
      for (let turn = 0; turn < TURNS; turn++) {
        command = Math.min(command, timed(process.execPath, CLI, 'run', inProject(`examples/${name}`)).seconds);
        const { seconds, files } = await visiting(browser, (page) => firstCurve(page, url, name));
        app = Math.min(app, seconds);
        for (const file of files) loaded.add(file);
      }
      printRow(name, figure(command, 2), figure(app, 2), figure(app / command, 2));
      isQuick &&= app <= command;
    }
    judge('each first curve shows in no more time than the command takes', isQuick);

    const bytes = [...loaded].reduce(
      (sum, file) => sum + gzipSync(readFileSync(inProject(`dist/app/${file}`))).length,
      0,
    );
    judge(
      `all that loads up to the first curve, ${figure(bytes / 1000)} kB with gzip, is under 600 kB`,
      bytes < 600_000,
    );
  } finally {
    close();
    await browser.close();
  }
}
