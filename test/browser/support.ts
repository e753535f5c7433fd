import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { extname, join } from 'node:path';
import type { Browser, Page } from 'puppeteer-core';
import { afterAll, beforeAll, describe, expect, onTestFinished, vi } from 'vitest';
import { serveApp } from '../../cli/app-server.ts';
import { fragmentOf } from '../../core/study/link.ts';
import { BROWSERS, launch } from '../support/browser.ts';
import { root } from '../support/project.ts';

const AXE = readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8');

let browser: Browser;
let server: Awaited<ReturnType<typeof serveApp>>;

/** BROWSER=firefox or BROWSER=chromium keeps to one. */
export function inEachBrowser(tests: (name: string) => void) {
  const names = Object.keys(BROWSERS);
  describe.each(names.includes(process.env.BROWSER) ? [process.env.BROWSER] : names)('%s', (name) => {
    beforeAll(async () => {
      [browser, server] = await Promise.all([launch(name), serveApp(0)]);
    });
    afterAll(async () => {
      server?.close();
      await browser?.close();
    });
    tests(name);
  });
}

export const until = (check) => vi.waitFor(check, { timeout: 150_000, interval: 30 });

/** A control's name as a screen reader has it, after the names of any groups that it is in. */
type Name = string | string[];

const CONTROLS = 'a, button, input, select, textarea, summary, [role=button], [role=textbox]';

/** A tab, and what its user can do in it. */
export class Tab {
  page: Page;

  constructor(page: Page) {
    this.page = page;
  }

  async lookFor(name: Name, kinds = CONTROLS) {
    const handle = await this.page.evaluateHandle(
      (names, selector) => {
        const own = names.pop();
        const scope = names.reduce(
          (outer, group) => outer?.querySelector(`fieldset[aria-label="${CSS.escape(group)}"]`),
          document,
        );
        const nameOf = (one) =>
          one.getAttribute('aria-label') ??
          (one.labels?.[0] ?? one.querySelector('title, b') ?? one).textContent.trim();
        const controls = scope?.querySelectorAll(selector) ?? [];
        return [...controls].find((one) => one.checkVisibility() && !one.disabled && nameOf(one) === own);
      },
      [name].flat(),
      kinds,
    );
    return handle.asElement();
  }

  control = (name: Name, kinds = CONTROLS) =>
    until(async () => (await this.lookFor(name, kinds)) ?? Promise.reject(new Error(`No control is named ${name}.`)));

  field = (name: Name) => this.control(name, 'input, select');

  /** A diagram may be drawn again between finding a station and pressing it. */
  press = (name: Name) => until(async () => (await this.control(name)).click());

  valueOf = async (name: Name) =>
    (await this.field(name)).evaluate((one) => one.selectedOptions?.[0].text ?? one.value);

  async fill(name: Name, text: string) {
    await (await this.field(name)).evaluate((box) => [box.focus(), box.select()].length);
    await (text ? this.page.keyboard.type(text) : this.page.keyboard.press('Backspace'));
    await this.page.keyboard.press('Enter');
  }

  async choose(name: Name, option: string) {
    const menu = await this.field(name);
    await menu.select(
      await menu.evaluate(
        (one, text) => [...one.options].find((each) => each.text === text && !each.disabled).value,
        option,
      ),
    );
    await until(async () =>
      expect(
        await (await this.field(name)).evaluate(
          (one) => [...one.options].find((each) => each.value === one.dataset.value).text,
        ),
      ).toBe(option),
    );
  }

  slide = async (name: Name, position: number) =>
    (await this.field(name)).evaluate((slider, value) => {
      slider.value = value;
      slider.dispatchEvent(new Event('input', { bubbles: true }));
    }, position);

  paste = async (name: Name, text: string) =>
    (await this.field(name)).evaluate((box, cells) => {
      const event = new Event('paste', { bubbles: true, cancelable: true });
      box.dispatchEvent(Object.assign(event, { clipboardData: { getData: () => cells } }));
    }, text);

  /** Replaces the study's whole text. */
  async write(text: string) {
    await this.press('Text');
    await this.press('The study’s text');
    await this.page.keyboard.down('Control');
    await this.page.keyboard.press('a');
    await this.page.keyboard.up('Control');
    await (await this.control('The study’s text')).evaluate((editor, whole) => {
      const event = new Event('paste', { bubbles: true, cancelable: true });
      editor.dispatchEvent(Object.assign(event, { clipboardData: { getData: () => whole } }));
    }, text);
  }

  /** The words that can be seen in whatever the selector matches. */
  read = (selector: string) =>
    this.page.evaluate(
      (all) =>
        [...document.querySelectorAll(all)]
          .filter((one) => one.checkVisibility())
          // biome-ignore lint/performance/useDomNodeTextContent: cells and lines are to be read apart, as they are seen
          .map((one) => (one.innerText ?? one.textContent).replace(/\s+/g, ' ').trim())
          .join('\n'),
      selector,
    );

  sees = (selector: string, words: string | RegExp) =>
    until(async () => expect(await this.read(selector), await this.read('.problem, .fault')).toMatch(words));

  /** Waits for the run of the study as it now stands. */
  async answer() {
    await until(async () =>
      expect(await this.page.evaluate(() => document.querySelector('.workspace')?.dataset.phase)).toMatch(
        /done|refused/,
      ),
    );
    expect(await this.read('.problem p')).toBe('');
    return this.page.evaluate(() => document.querySelector('.answer').textContent.replaceAll('\u00a0', ' '));
  }

  /** The file that a button saves. */
  async savedBytes(button: string) {
    await this.page.evaluate(() => {
      window.saved = undefined;
      URL.createObjectURL = (blob) =>
        void blob.arrayBuffer().then((bytes) => Object.assign(window, { saved: [...new Uint8Array(bytes)] }));
      HTMLAnchorElement.prototype.click = () => {};
    });
    await this.press(button);
    return Buffer.from(JSON.parse(await until(() => this.page.evaluate(() => JSON.stringify(window.saved.slice())))));
  }

  saved = async (button = 'Save study') => String(await this.savedBytes(button));

  async drop(files: Record<string, string | Uint8Array>) {
    await this.sees('main', /./);
    const entries = Object.entries(files).map(([name, content]) => [name, Buffer.from(content).toString('base64')]);
    await this.page.evaluate(async (all) => {
      // The page listens from its next frame on.
      await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
      const dataTransfer = new DataTransfer();
      for (const [name, code] of all)
        dataTransfer.items.add(new File([Uint8Array.from(atob(code), (letter) => letter.charCodeAt(0))], name));
      document
        .querySelector('main')
        .dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true, cancelable: true }));
    }, entries);
  }

  async seriousFaults() {
    if (!(await this.page.evaluate(() => 'axe' in window))) await this.page.evaluate(`${AXE}; undefined`);
    return this.page.evaluate(async () =>
      (await axe.run({ preload: false, resultTypes: ['violations'] })).violations
        .filter(({ impact }) => impact === 'serious' || impact === 'critical')
        .map(({ id, nodes }) => `${id}: ${nodes[0].html.slice(0, 200)} ${nodes[0].failureSummary}`),
    );
  }
}

/**
 * A new visitor, or with `beside` another tab of the same one. The test fails if the page logs a fault, as it does when
 * its security policy stops a request to another origin.
 */
export async function visit({
  text = '',
  name = 'study.yaml',
  url = server.url,
  width = 1400,
  height = 900,
  beside = undefined,
} = {}) {
  const context = beside?.page.browserContext() ?? (await browser.createBrowserContext());
  const page = await context.newPage();
  const faults = [];
  page.on('console', (message) => faults.push(message.text()));
  page.on('pageerror', (fault) => faults.push(fault.message));
  page.on('dialog', (dialog) => {
    faults.push(dialog.message());
    return dialog.dismiss();
  });
  onTestFinished(async () => {
    if (!beside) await context.close();
    expect(faults).toEqual([]);
  });
  await page.setViewport({ width, height });
  await page.goto(url + (text && (await fragmentOf({ name, text, files: {} }))));
  return new Tab(page);
}

/** The built folder on a plain host, under a path of its own and with no special headers. */
export async function hostApp() {
  const [folder, served] = [join(root, 'dist/app'), new Set<string>()];
  const types = {
    '.js': 'text/javascript',
    '.css': 'text/css',
    '.svg': 'image/svg+xml',
    '.html': 'text/html',
    '.wasm': 'application/wasm',
  };
  const host = createServer(({ url }, response) => {
    const name = readdirSync(folder).find((file) => url === `/tools/queues/${file}`);
    if (name) served.add(name);
    response
      .writeHead(name ? 200 : 404, { 'Content-Type': types[extname(url)] ?? '' })
      .end(name && readFileSync(join(folder, name)));
  });
  await once(host.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void host.close());
  return { url: `http://127.0.0.1:${host.address().port}/tools/queues/index.html`, served };
}

/** M/M/1 at load 0.8, whose cycle time is 5; with two servers it is 1 / (1 - 0.4²). */
export const DESK = `# Kept as written
name: Desk
timeUnit: minutes
model:
  arrivalRate: 48/h
  stations:
    - name: desk
      service: { dist: exponential, mean: 1 }
    - { name: door, servers: infinite, service: 0.001 }
precision: { relative: 0.01 }
`;

/** Within two half-widths of 1%, or about four standard errors. */
export const expectCycleTime = (tab: Tab, exact: number) =>
  until(async () => {
    const figure = Number(/cycle time is ([\d.]+)/.exec(await tab.answer())[1]);
    expect(Math.abs(figure / (exact + 0.001) - 1)).toBeLessThan(0.02);
  });
