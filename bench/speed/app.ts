// The app in Chromium, beside the command, on all cores.
import { availableParallelism } from 'node:os';
import type { Browser, Page } from 'puppeteer-core';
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
  const context = await browser.createBrowserContext();
  try {
    const page = await context.newPage();
    await page.setViewport({ width: 1400, height: 900 });
    return await act(page);
  } finally {
    await context.close();
  }
}

/** Runs in the page: the text of the file that the result's button saves. */
const SAVED_RESULT = `new Promise((resolve) => {
  URL.createObjectURL = (blob) => resolve(blob.text());
  HTMLAnchorElement.prototype.click = () => {};
  [...document.querySelectorAll('button')].find((button) => button.textContent.startsWith('Save every')).click();
})`;

async function engineRatio(browser: Browser, url: string, name: string, study: object): Promise<number> {
  const link = url + (await fragmentOf({ name: 'study.json', text: JSON.stringify(study), files: {} }));
  const speedOf = ({ customers, run }: Result): number => customers / run.seconds / 1e6;
  let [inNode, inBrowser] = [0, 0];
  for (let turn = 0; turn < TURNS; turn++) {
    inNode = Math.max(inNode, speedOf(timedRun(study, { workers: availableParallelism() }).result));
    const result = await visiting(browser, async (page) => {
      await page.goto(link);
      await page.waitForSelector('[data-phase=done]', PATIENCE);
      return JSON.parse(String(await page.evaluate(SAVED_RESULT)));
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
async function firstCurve(page: Page, url: string, name: string): Promise<number> {
  await page.goto(url, { waitUntil: 'networkidle2' });
  await page.hover(`[data-example="${name}"]`);
  return Number(await page.evaluate(pressAndWait(name)));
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
      await browser.version(),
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
      await page.waitForSelector('.cards');
      return page.evaluate(
        "[...document.querySelectorAll('[data-example]')].map((card) => card.dataset.example)",
      ) as Promise<string[]>;
    });
    printHeadings('The gallery: seconds', 'Study', 'The command', 'First curve in the app', 'Ratio');
    let isQuick = true;
    for (const name of names) {
      let [command, app] = [Infinity, Infinity];
      for (let turn = 0; turn < TURNS; turn++) {
        command = Math.min(command, timed(process.execPath, CLI, 'run', inProject(`examples/${name}`)).seconds);
        app = Math.min(app, await visiting(browser, (page) => firstCurve(page, url, name)));
      }
      printRow(name, figure(command, 2), figure(app, 2), figure(app / command, 2));
      isQuick &&= app <= command;
    }
    judge('each first curve shows in no more time than the command takes', isQuick);
  } finally {
    close();
    await browser.close();
  }
}
