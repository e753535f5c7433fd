// Building and changing a model, by mouse and by keyboard.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { DESK, expectCycleTime, hostApp, inEachBrowser, until, visit } from './support.ts';

const LINE = `name: Line
model:
  arrivalRate: 4/h
  travel: { cut: { weld: 1 min }, weld: { pack: 1 min } }
  stations:
    - { name: cut, service: { dist: pert, min: 2 min, mode: 4 min, max: 12 min } }
    - { name: weld, service: 5 min }
    - { name: pack, service: 3 min }
  classes:
    - { name: parts, route: [cut, { station: weld, service: 6 min }, pack] }
metrics: [cycleTime, wait@weld]
precision: { relative: 0.05 }
`;
const DAY = `model:
  arrivalRate: { "8:00": 50/h, "17:00": 10/h }
  stations: [{ name: desk, servers: { "8:00": 6, "17:00": 2 }, service: { dist: exponential, mean: 4 min } }]
precision: { relative: 0.1 }
`;
const TOOLS = ['Sliders', 'Arrivals', 'Stations', 'Question', 'Text'];

const studyIn = async (tab) => parse(await tab.saved());

inEachBrowser((browser) => {
  test('the sliders, the form, the diagram and the text keep in step', async () => {
    const tab = await visit({ text: DESK });
    await tab.slide('desk: servers', 2);
    await expectCycleTime(tab, 1 / 0.84);
    expect(await tab.read('[data-station="0"]')).toMatch(/2 servers.*40% busy/);
    await tab.press('Stations');
    expect([await tab.valueOf('Servers'), await tab.valueOf('Mean')]).toEqual(['2', '1 min']);
    await tab.fill('Mean', '2');
    await tab.sees('.fault', 'Add a unit, as in 2 min or 2 s.');
    await tab.fill('Mean', '1,5 min');
    await expectCycleTime(tab, 1.5 / 0.64);
    expect(await tab.saved()).toBe(DESK.replace('mean: 1 }', 'mean: 1.5 min }\n      servers: 2'));
    await tab.press('door');
    expect(await tab.valueOf('Name')).toBe('door');
    await tab.write(DESK.replace('48/h', '30/h'));
    await tab.press('Sliders');
    expect(await tab.valueOf('Arrivals')).toBe('30');
  });

  test('a model is built from nothing, and asked a question, with no text', async () => {
    const tab = await visit();
    await tab.press('New study');
    await tab.fill('The study’s name', 'Repairs');
    // The button moves when the diagram above it is first drawn.
    await tab.control('desk');
    await tab.answer();
    await tab.press('Add a station');
    await until(async () => expect(await tab.valueOf('Name')).toBe('station 1'));
    expect(await tab.valueOf('Servers')).toBe('');
    await tab.fill('Name', 'check');
    await tab.fill('Mean', '2 min');
    await tab.answer();
    const [from, to] = await Promise.all(
      ['check', 'desk'].map(async (name) => (await tab.control(name)).clickablePoint()),
    );
    await tab.page.mouse.move(from.x, from.y);
    await tab.page.mouse.down();
    await tab.page.mouse.move(to.x, to.y, { steps: 3 });
    await tab.page.mouse.up();
    await tab.fill(['Routing', 'desk'], '20%');
    await tab.press('Arrivals');
    await tab.fill('Arrival rate', '6/h');
    await tab.press('Question');
    await tab.press('Remove Metric 1');
    // A Jackson network: 1.25 visits to each station, at loads of 0.5 and 0.25.
    await until(async () =>
      expect(/cycle time is ([\d.]+)/.exec(await tab.answer())[1] / (1.25 * (8 + 2 / 0.75))).toBeCloseTo(1, 1),
    );
    await tab.choose('Question', 'How many do I need?');
    await tab.fill('Target 1: limit', '2 min');
    // They wait 5.8 min in all, and 1.2 with a second server at the desk.
    await tab.sees('.answer', /^2 servers at desk and 1 server at check/);
    expect(await studyIn(tab)).toMatchObject({
      name: 'Repairs',
      model: { stations: [{ name: 'desk' }, { next: { desk: '20%' } }] },
    });
  });

  test('the question can be which is best, or what matters, whose saved report has sliders', async () => {
    const tab = await visit({
      text: `${DESK.replace('48/h', '24/h')}budget: { customers: 2000000 }\n`.replace('0.01', '0.1'),
    });
    await tab.press('Question');
    await tab.choose('Question', 'Which is best?');
    await tab.choose('Aim', 'Make greatest');
    await tab.sees('.answer', 'The best of 4 points is 1 server at desk');
    await tab.choose('Question', 'What matters most?');
    await tab.press('Remove Mean service time at door');
    expect(await tab.answer()).toMatch(/^Servers at desk explains/);
    const report = await tab.saved('Save report');
    await tab.page.goto('about:blank');
    await tab.page.setContent(report);
    await tab.sees('#what-if dd', /^[\d.]+ [\d.]+ to [\d.]+$/);
  });

  test('a rename or a removal reaches every reference, and a name in use is refused', async () => {
    const tab = await visit({ text: LINE });
    await tab.answer();
    await tab.press('weld');
    await tab.fill('Name', 'pack');
    await tab.sees('.fault', 'A station is already named "pack"');
    await tab.fill('Name', 'braze');
    expect(await tab.saved()).toBe(LINE.replaceAll('weld', 'braze'));
    await tab.answer();
    await tab.press('Remove braze');
    await until(async () => expect(await tab.saved()).not.toContain('braze'));
    await tab.answer();
    await tab.press('Undo');
    await tab.answer();
    await tab.press('Undo');
    expect(await tab.saved()).toBe(LINE);
  });

  test('the form edits the time that a route gives, and a new distribution keeps the mean', async () => {
    const tab = await visit({ text: LINE });
    await tab.answer();
    await tab.press('cut');
    await tab.choose('Service time: given as', 'exponential');
    expect(await tab.valueOf('Mean')).toBe('5 min');
    await tab.choose('Station', 'weld');
    expect(await tab.lookFor('Service time')).toBeNull();
    await tab.fill('Service time of parts, step 2', '9 min');
    await tab.sees('[data-station="1"]', /(59|60|61)% busy/);
  });

  test('sliders remember 120% and +3', async () => {
    const tab = await visit({ text: DAY });
    await tab.slide('Arrivals', 120);
    await tab.slide('desk: servers', 3);
    await tab.press('Stations');
    await tab.fill('Mean', '3 min');
    await tab.page.reload();
    await tab.sees('.sliders', /Arrivals 120% desk: servers \+3, 9 at most/);
    await tab.slide('Arrivals', 100);
    expect((await studyIn(tab)).model.arrivalRate).toEqual({ '8:00': '50/h', '17:00': '10/h' });
  });

  test('timetables and pools take cells from a spreadsheet', async () => {
    const tab = await visit({ text: DAY });
    await tab.press('Arrivals');
    await tab.paste('Start of row 1', 'Interval\tCalls\r\n09:00-09:30\t20\r\n09:30-10:00\t30\r\n');
    await tab.sees('.message', 'each as the number of arrivals in its interval');
    await tab.sees('.answer', 'Over a day of about 50 arrivals');
    await tab.press('Stations');
    await tab.paste('Servers from 8:00', '7\n3\n');
    await tab.press(['Pools', 'Paste from a spreadsheet']);
    await (await until(() => tab.page.$('textarea').then((area) => area.focus().then(() => area)))).type(
      'nurses;5\nbeds;9',
    );
    await tab.press('Read the cells');
    await tab.press('More for this station');
    await tab.press('Add uses');
    await tab.fill('Pool 1: name', 'clerks');
    await tab.answer();
    expect((await studyIn(tab)).model).toMatchObject({
      resources: { clerks: 5, beds: 9 },
      stations: [{ servers: { '8:00': 7, '17:00': 3 }, uses: ['clerks'] }],
    });
  });

  test('shifts are pasted and rostered, and only then is the solver loaded', async () => {
    const { url, served } = await hostApp();
    const tab = await visit({
      url,
      text: DAY.replace('"17:00": 10/h', '"16:00": 0').replace('"17:00": 2', '"17:00": 0'),
    });
    await tab.answer();
    expect([...served]).not.toContain('highs.wasm');
    await tab.press('Question');
    await tab.choose('Question', 'Which shifts should we work?');
    await tab.paste(
      'Length',
      'Shift\tLength (h)\tStarts\tCost\nday\t9\t08:00\t180\nlate\t4\t12:00-16:00 every 2 h\t999\n',
    );
    await tab.answer();
    // 50 an hour need 3.3 servers, and by Erlang C four leave a wait of 3.9 min and five one of 47 s.
    await tab.fill('Target 1: limit', '2 min');
    await tab.answer();
    expect(JSON.parse(await tab.saved('Save every figure as JSON')).choice.roster).toMatchObject([
      { shift: 'day', start: 480, count: 5 },
    ]);
    expect(await tab.saved('Save the roster as CSV')).toMatch(/day,.*,5\b/);
    expect([...served]).toContain('highs.wasm');
    expect(await tab.seriousFaults()).toEqual([]);
  });

  test('the text completes a key, and a fault stands under its line, covering nothing', async () => {
    const tab = await visit({ text: DESK });
    await tab.press('Text');
    await tab.control('The study’s text');
    await (await tab.page.$$('.cm-line'))[6].click();
    await tab.page.keyboard.press('End');
    await tab.page.keyboard.type('\ncapa');
    await tab.sees('[role=option]', /^capacity$/);
    await tab.page.click('[role=option]');
    await tab.sees('.cm-content', 'name: desk capacity:');
    await tab.page.keyboard.type('-3');
    await tab.sees('[data-fault^="Capacity counts"] .at-fault', /^capacity\s*: -3$/);
    expect(await tab.saved()).toBe(DESK.replace('name: desk\n', 'name: desk\n      capacity: -3\n'));
    expect(await tab.read('.problem p')).toMatch(/^Station desk, capacity: Capacity counts/);
    const isSeen = () => {
      const { x, y, height } = document.querySelector('.at-fault').getBoundingClientRect();
      return !!document.elementFromPoint(x + 5, y + height / 2).closest('.at-fault');
    };
    expect(await tab.page.evaluate(isSeen)).toBe(true);
    expect(await tab.seriousFaults()).toEqual([]);
  });

  test.each([
    [1400, 'job-shop'],
    [320, 'call-centre'],
  ])(
    'at %i pixels, on every screen of %s, Tab reaches each control in plain sight, and axe finds nothing serious',
    async (width, name) => {
      const text = readFileSync(`examples/${name}.yaml`, 'utf8').replace(
        /precision: .*/,
        'budget: { customers: 100000 }',
      );
      const tab = await visit({ width, height: 640 });
      // Only Chromium can be told to prefer the dark.
      if (browser === 'chromium' && width === 320)
        await tab.page.emulateMediaFeatures([{ name: 'prefers-color-scheme', value: 'dark' }]);
      async function check(screen) {
        const count = await tab.page.evaluate(() => {
          const controls = [
            ...document.querySelectorAll('a, button, input, select, summary, [role=button], [role=textbox]'),
          ];
          window.missed = new Set(controls.filter((control) => control.checkVisibility() && !control.disabled));
          document.onkeyup = () => {
            const { x, y, width, height } = document.activeElement.getBoundingClientRect();
            const seen = document.elementFromPoint(x + width / 2, Math.max(1, y + Math.min(height / 2, 20)));
            if (!seen?.closest('.glimpse, .message')) window.missed.delete(document.activeElement);
          };
          document.querySelector('a').focus();
          window.missed.delete(document.activeElement);
          return window.missed.size;
        });
        // A box that scrolls takes a press of its own.
        for (let presses = 0; presses < count + 10; presses++) {
          if (presses >= count && (await tab.page.evaluate(() => window.missed.size === 0))) break;
          await tab.page.keyboard.press('Tab');
        }
        const found = await tab.page.evaluate(() => [
          ...[...window.missed].map((control) => control.outerHTML),
          ...[...document.querySelectorAll('html, .model, .results')]
            .filter((box) => box.scrollWidth > box.clientWidth)
            .map((box) => `${box.className} overflows`),
        ]);
        expect([...found, ...(await tab.seriousFaults())], screen).toEqual([]);
      }
      await tab.control('New study');
      await check('the gallery');
      await tab.drop({ 'study.yaml': text });
      await tab.answer();
      if (width < 960) await check('the result').then(() => tab.press('Model'));
      for (const tool of TOOLS) {
        await tab.press(tool);
        if (tool === 'Text') await tab.control('The study’s text');
        await check(tool);
      }
    },
  );

  test('stations are added, connected and undone by the keyboard alone', async () => {
    const tab = await visit({ text: DESK.replace('relative: 0.01', 'relative: 0.1') });
    const hit = async (name) => {
      await tab.answer();
      await (await tab.control(name)).evaluate((control) => control.focus());
      await tab.page.keyboard.press('Enter');
    };
    await hit('Add a station');
    await hit('station 1');
    await hit('Connect');
    await hit('desk');
    await until(async () => expect((await studyIn(tab)).model.stations[1].next).toEqual({ door: '90%', desk: '10%' }));
    await tab.page.keyboard.down('Control');
    await tab.page.keyboard.press('z');
    await tab.page.keyboard.press('z');
    await tab.page.keyboard.up('Control');
    expect((await studyIn(tab)).model.stations).toHaveLength(2);
  });
});
