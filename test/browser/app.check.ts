import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { basename, extname, join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { iso } from '../fit/logs.ts';
import { root } from '../support/project.ts';
import { callsLog, jmtModel } from '../support/samples.ts';
import { answer, button, drop, saved, seriousFaults, visit } from './support.ts';

/** M/M/1 at load 0.8, whose cycle time is 5; with two servers it is 1 / (1 - 0.4²). */
const DESK = `# Kept as written
name: Desk
timeUnit: minutes
model:
  stations:
    - name: desk
      service: { dist: exponential, mean: 1 }
    - { name: door, servers: infinite, service: 0.001 }
arrivalRates: [0.8]
precision: { relative: 0.01 }
`;
const ENDLESS = DESK.replace('[0.8]', '[0.5, 0.7, 0.95]').replace('relative: 0.01', 'relative: 0.00001');

/** Within two half-widths of 1%, or about four standard errors. */
async function expectCycleTime(page, exact) {
  const figure = async () => Number(/cycle time is ([\d.]+)/.exec(await answer(page))[1]);
  await expect
    .poll(async () => Math.abs((await figure()) / (exact + 0.001) - 1), { timeout: 30_000 })
    .toBeLessThan(0.02);
}

const slider = (page, name) => page.getByRole('slider', { name });
const editor = (page) => page.getByRole('textbox', { name: 'The study’s text' });

describe('editing', () => {
  test('the sliders, the form, the diagram and the text keep in step', async () => {
    const page = await visit({ text: DESK });
    await expectCycleTime(page, 5);
    await slider(page, 'desk: servers').fill('2');
    await expectCycleTime(page, 1 / 0.84);
    expect(await page.getByLabel('Servers', { exact: true }).inputValue()).toBe('2');
    expect(await page.locator('[data-station="0"]').textContent()).toMatch(/2 servers.*40% busy/);

    await page.getByLabel('Mean', { exact: true }).fill('2');
    await page.keyboard.press('Enter');
    await expectCycleTime(page, 2 / 0.36);
    expect(await slider(page, 'desk: service time').inputValue()).toBe('2');
    expect(await saved(page, 'Save study')).toBe(DESK.replace('mean: 1 }', 'mean: 2 }\n      servers: 2'));

    await page.locator('[data-station="1"]').click();
    expect(await page.getByLabel('Name', { exact: true }).inputValue()).toBe('door');
    await button(page, 'Text').click();
    await editor(page).fill(DESK.replace('[0.8]', '[0.5]'));
    await expectCycleTime(page, 2);
    await button(page, 'Controls').click();
    expect(await slider(page, 'Arrivals').inputValue()).toBe('0.5');
    await button(page, 'Undo').click();
    expect(await slider(page, 'Arrivals').inputValue()).toBe('0.8');
  });

  test('the text completes a key, and marks the line of a mistake', async () => {
    const page = await visit({ text: DESK });
    await answer(page);
    await button(page, 'Text').click();
    await page.locator('.cm-line', { hasText: '- name: desk' }).click();
    await page.keyboard.press('End');
    await page.keyboard.press('Enter');
    await page.keyboard.type('capa');
    await page.getByRole('option', { name: 'capacity' }).click();
    await page.keyboard.type('-3');
    await page
      .getByRole('alert')
      .getByText(/line 7.*Capacity counts/)
      .waitFor();
    expect((await page.locator('.cm-lintRange-error').allTextContents()).join('')).toBe('capacity: -3');
    expect(await seriousFaults(page)).toEqual([]);
  });

  test('a long run sharpens, offers the cloud, and gives way to a change', async () => {
    const page = await visit({ text: ENDLESS });
    const first = await page.locator('.answer').textContent();
    await expect.poll(() => page.locator('.answer').textContent(), { timeout: 30_000 }).not.toBe(first);
    expect(await page.locator('.cloud').textContent()).toMatch(
      /cost roughly \$[\d.]+.*queuecurve run study\.yaml --backend aws/,
    );
    await button(page, 'Stop').click();
    await page.getByText('The figures come from the work that was finished.').waitFor();
    await button(page, 'Run again').click();
    await button(page, 'Text').click();
    await editor(page).fill(DESK);
    await expectCycleTime(page, 5);
  });
});

test('a pinned result is compared with the next, and both survive a reload', async () => {
  const page = await visit({ text: DESK });
  await answer(page);
  await button(page, 'Pin to compare').click();
  await slider(page, 'desk: servers').fill('2');
  const row = page
    .locator('section', { has: page.getByText('Now and pinned') })
    .last()
    .locator('tbody tr');
  const compared = await row.first().textContent();
  // 5 - 1.19, within four standard errors.
  expect(Math.abs(Number(/lower by ([\d.]+)/.exec(compared)[1]) - 3.81)).toBeLessThan(0.12);
  await answer(page);
  const settled = await row.first().textContent();
  await page.reload();
  await answer(page);
  expect(await row.first().textContent()).toBe(settled);

  await page.getByRole('link', { name: 'queuecurve' }).click();
  await button(page, 'Desk').click();
  await button(page, 'Go back to it').click();
  await expectCycleTime(page, 5);
});

test('a link opens the same study for someone else, and the saved report has the same answer', async () => {
  const page = await visit({ text: DESK });
  await slider(page, 'Arrivals').fill('0.6');
  await expectCycleTime(page, 2.5);
  await button(page, 'Copy link').click();
  const other = await visit({ url: await page.getByLabel('The link').inputValue() });
  expect(await answer(other)).toBe(await answer(page));
  const report = await saved(page, 'Save report');
  await other.goto('about:blank');
  await other.setContent(report);
  expect(await other.locator('.answer').textContent()).toBe(await page.locator('.answer').textContent());
  for (const colorScheme of ['light', 'dark']) {
    await other.emulateMedia({ colorScheme });
    expect(await seriousFaults(other)).toEqual([]);
  }
});

describe('dropping', () => {
  test('a study, and then the data file that it names', async () => {
    const page = await visit();
    await drop(page, {
      'mine.yaml': DESK.replace('dist: exponential, mean: 1', 'dist: empirical, file: data/times.csv'),
    });
    await page.getByRole('alert').getByText('times.csv is not here yet').waitFor();
    await drop(page, { 'times.csv': `minutes\n${'1\n'.repeat(50)}` });
    await page.getByRole('alert').waitFor({ state: 'detached' });
    // M/D/1.
    await expectCycleTime(page, 3);
    await page.reload();
    await expectCycleTime(page, 3);
  });

  test('a JMT model', async () => {
    const page = await visit();
    await drop(page, { 'model.jsimg': jmtModel() });
    await expectCycleTime(page, 2);
    expect(await page.locator('[data-station="0"] title').textContent()).toBe('cpu');
  });

  test('a log, which raises a question and then gives a study, a verdict and a report', async () => {
    const page = await visit();
    // The 4th to the 6th of March could as well be the 3rd of April, May and June.
    await drop(page, { 'calls.csv': callsLog((time) => iso(time).replace(/(\d+)-(\d+)-(\d+)/, '$3/$2/$1')) });
    await page.getByLabel('--dates').fill('dmy');
    await button(page, 'Try again').click();
    expect(await saved(page, 'Save the fit’s report')).toContain('calls.csv');
    await answer(page);
    expect(await page.getByLabel('Servers', { exact: true }).inputValue()).toBe('3');
  });

  test('something else, which is refused and loses nothing', async () => {
    const page = await visit({ text: DESK });
    await answer(page);
    await drop(page, { 'photo.png': '\x89PNG\0\0\0\x01' });
    await page.locator('.message.fault').getByText('photo.png').waitFor();
    expect(await saved(page, 'Save study')).toBe(DESK);
  });
});

describe('what a stranger may send', () => {
  test('names stay text', async () => {
    const name = '<img src=x onerror=alert(1)>"\'</svg>';
    const service = { dist: 'exponential', mean: 1 };
    const model = {
      stations: [
        { name, service },
        { name: 'b', service },
      ],
      classes: [{ name: `${name}2`, share: 1 }],
    };
    const study = {
      name,
      timeUnit: name,
      model,
      loads: [0.5, 0.6],
      metrics: [`wait@${name}`],
      precision: { relative: 0.1 },
      scenarios: { [name]: { stations: { b: { servers: 2 } } } },
    };
    const page = await visit();
    await drop(page, { [`${name}.json`]: JSON.stringify(study) });
    expect(await answer(page)).toContain(name);
    await button(page, 'Pin to compare').click();
    await slider(page, 'b: servers').fill('3');
    await page.getByText('Now and pinned').waitFor();
    expect(await page.locator('h1').textContent()).toBe(name);
    expect(await page.locator('[data-station="0"] title').textContent()).toBe(name);
    expect(await page.locator('main img, main script').count()).toBe(0);
    await page.getByRole('link', { name: 'queuecurve' }).click();
    await button(page, name).waitFor();
    expect(await page.locator('main img').count()).toBe(0);
  });

  test.each(['{ type: module, path: ./page.js }', '{ type: command, run: [echo] }'])(
    'the model %s is never run',
    async (model) => {
      const page = await visit({ text: `model: ${model}\nloads: [0.5]\n` });
      await page.getByRole('alert').getByText('cannot run in a browser').waitFor();
    },
  );
});

test.each([
  [1400, 'dark'],
  [390, 'light'],
  [390, 'dark'],
])('at %i pixels, %s, nothing overflows and axe finds no serious fault', async (width, colorScheme) => {
  const page = await visit({ width, colorScheme });
  const check = async () => {
    expect(
      await page.evaluate(() =>
        [...document.querySelectorAll('html, .model, .results')].some((box) => box.scrollWidth > box.clientWidth),
      ),
    ).toBe(false);
    expect(await seriousFaults(page)).toEqual([]);
  };
  await page.locator('.cards').waitFor();
  await check();
  await page.locator('[data-example="clinic.yaml"]').click();
  await answer(page);
  await check();
  if (width < 960) await button(page, 'Model').click();
  if (width < 960) await check();
  await button(page, 'Text').click();
  await editor(page).waitFor();
  await check();
});

test('the keyboard reaches everything, and is trapped nowhere', async () => {
  const page = await visit({ text: DESK });
  const missed = async () => {
    await page.evaluate(() => {
      const controls = [
        ...document.querySelectorAll('a, button, input, select, summary, [role=button], [contenteditable=true]'),
      ];
      window.unreached = new Set(controls.filter((control) => control.checkVisibility() && !control.disabled));
      document.addEventListener('focusin', ({ target }) => window.unreached.delete(target));
    });
    const count = await page.evaluate(() => window.unreached.size);
    expect(count).toBeGreaterThan(5);
    for (let presses = 0; presses < count + 5; presses++) await page.keyboard.press('Tab');
    return page.evaluate(() => [...window.unreached].map((control) => control.outerHTML));
  };
  await answer(page);
  await page.getByLabel('failures').waitFor({ state: 'attached' });
  expect(await missed()).toEqual([]);
  await slider(page, 'desk: servers').press('ArrowRight');
  await expectCycleTime(page, 1 / 0.84);
  await page.locator('[data-station="1"]').press('Enter');
  expect(await page.getByLabel('Name', { exact: true }).inputValue()).toBe('door');
  await button(page, 'Text').press('Enter');
  await editor(page).waitFor();
  expect(await missed()).toEqual([]);
  await page.getByRole('link', { name: 'queuecurve' }).press('Enter');
  await page.locator('.cards').waitFor();
  expect(await missed()).toEqual([]);
});

test('any host can serve the folder, under any path and with no special headers', async () => {
  const folder = join(root, 'dist/app');
  const types = { '.js': 'text/javascript', '.css': 'text/css', '.svg': 'image/svg+xml', '.html': 'text/html' };
  const host = createServer(({ url }, response) => {
    const name = readdirSync(folder).find((file) => url === `/tools/queues/${basename(file)}`);
    response
      .writeHead(name ? 200 : 404, { 'Content-Type': types[extname(url)] ?? '' })
      .end(name && readFileSync(join(folder, name)));
  });
  await once(host.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void host.close());
  await expectCycleTime(
    await visit({ text: DESK, url: `http://127.0.0.1:${host.address().port}/tools/queues/index.html` }),
    5,
  );
});
