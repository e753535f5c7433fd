// Opening, keeping, comparing and sharing studies.
import { strFromU8, unzipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { workspace } from '../cli/support.ts';
import { iso } from '../fit/logs.ts';
import { callsLog, jmtModel } from '../support/samples.ts';
import { DESK, expectCycleTime, inEachBrowser, until, visit } from './support.ts';

const QUICK = DESK.replace('relative: 0.01', 'relative: 0.05');
const MEASURED = DESK.replace('dist: exponential, mean: 1', 'dist: empirical, file: data/times.csv');
const times = (minutes) => `minutes\n${`${minutes}\n`.repeat(50)}`;
const HOME = 'queuecurve: all studies';

/** Pins the answer, sets the arrival rate, and returns the rows of the comparison. */
async function comparedAt(text, rate) {
  const tab = await visit({ text });
  await tab.answer();
  await tab.press('Pin to compare');
  await tab.press('Arrivals');
  await tab.fill('Arrival rate', rate);
  await tab.answer();
  return (await tab.read('.comparison tbody tr')).split('\n');
}

inEachBrowser(() => {
  describe('comparing', () => {
    test('a sweep is compared at equal numbers of servers', async () => {
      const sweep = `${QUICK.replace('48/h', '100/h').replace('name: desk', 'name: desk\n      servers: 4')}vary: { desk.servers: [1, 2, 3, 4] }\n`;
      const [one, two, three] = await comparedAt(sweep, '130/h');
      expect(one).toMatch(/1 server at desk unstable unstable$/);
      expect(two).toMatch(/2 servers at desk [\d.]+ ±.* unstable$/);
      expect(three).toMatch(/3 servers at desk .* higher by/);
    });

    test('the answer to a staffing study is compared', async () => {
      const staffing = `${QUICK}choose: { desk.servers: { from: 1, to: 9 } }\ntarget: { metric: wait, atMost: 30 s }\n`;
      // By Erlang C, two servers keep 48 an hour to 11 s; at 170 an hour three give 5.4 min, and four 23 s.
      expect((await comparedAt(staffing, '170/h'))[0]).toBe('Servers at desk 2 4 higher by 2');
    });

    test('the answer to a capacity study is compared, and the pin outlasts a reload', async () => {
      const tab = await visit({ text: `${QUICK}target: { metric: cycleTime, atMost: 5 min }\n` });
      await tab.answer();
      await tab.press('Pin to compare');
      await tab.slide('desk: servers', 2);
      await tab.answer();
      const rows = await tab.read('.comparison tbody tr');
      // The cycle time is 5 at 48 an hour with one server, and at 107.3 with two.
      const [, before, after] =
        /^Highest arrival rate that meets the target ([\d.]+) .*?hour ([\d.]+) .*higher by/.exec(rows);
      expect([before / 48, after / 107.3]).toEqual([expect.closeTo(1, 1), expect.closeTo(1, 1)]);
      await tab.page.reload();
      await tab.answer();
      expect(await tab.read('.comparison tbody tr')).toBe(rows);
      await tab.press('Go back to it');
      expect(await tab.valueOf('desk: servers')).toBe('1');
    });
  });

  describe('keeping', () => {
    test('an invalid study shows no answer, and the last valid one outlasts a reload', async () => {
      const tab = await visit({ text: QUICK });
      await tab.answer();
      await tab.write('model: [');
      await tab.sees('.problem', /line 1/);
      expect(await tab.read('.answer, .glimpse')).toBe('');
      await tab.page.reload();
      await tab.press('Restore the last valid study');
      await tab.answer();
      expect(await tab.saved()).toBe(QUICK);
    });

    test('two tabs keep their own edits, under names that differ', async () => {
      const first = await visit({ text: QUICK });
      await first.slide('desk: servers', 2);
      const second = await visit({ beside: first });
      await second.press('Desk');
      await second.slide('desk: servers', 3);
      await first.page.bringToFront();
      await first.slide('desk: servers', 4);
      await first.sees('.message', 'changed in another tab');
      for (const [title, servers] of [
        ['Desk', '3'],
        ['Desk (2)', '4'],
      ]) {
        await first.press(HOME);
        await first.press(title);
        expect(await first.valueOf('desk: servers')).toBe(servers);
      }
    });

    test('a data file can be replaced, compared and undone, and is saved with the study', async () => {
      const tab = await visit();
      await tab.drop({ 'mine.yaml': MEASURED });
      await tab.sees('.problem', 'times.csv is not here yet');
      await tab.drop({ 'times.csv': times(1) });
      // M/D/1.
      await expectCycleTime(tab, 3);
      await tab.press('Pin to compare');
      await tab.drop({ 'times.csv': times(0.5) });
      await tab.sees('.comparison', /lower by 1[34]\d\.\d ± [\d.]+ s/);
      await tab.press('Undo');
      await expectCycleTime(tab, 3);
      const zip = await tab.savedBytes('Save study');
      const files = Object.entries(unzipSync(zip)).map(([name, bytes]) => [name, strFromU8(bytes)]);
      expect(Object.fromEntries(files)).toEqual({ 'desk.yaml': MEASURED, 'data/times.csv': times(1) });
      await tab.press(HOME);
      await tab.drop({ 'desk.zip': zip });
      await expectCycleTime(tab, 3);
    });

    test('a link opens the same study for someone else, and goes when the study changes', async () => {
      const tab = await visit({ text: QUICK });
      await tab.slide('Arrivals', 36);
      const answer = await tab.answer();
      await tab.press('Copy link');
      const url = await tab.valueOf('The link');
      expect((await tab.saved('Save report')).replaceAll('\u00a0', ' ')).toContain(answer);
      await tab.slide('Arrivals', 30);
      expect(await tab.read('.message')).toBe('');
      expect(await (await visit({ url })).answer()).toBe(answer);
    });
  });

  describe('opening', () => {
    test('a stored result, which is shown as it is and compared with a change', async () => {
      const { run, read } = workspace({ 'study.yaml': QUICK });
      await run('run', 'study.yaml', '--out', 'run');
      const result = JSON.parse(read('run', 'result.json'));
      result.points[0].metrics.cycleTime = { mean: 77, lower: 76, upper: 78 };
      const tab = await visit({ name: 'result.json', text: JSON.stringify(result) });
      await tab.sees('.answer', 'cycle time is 77.0 ± 1.0 minutes');
      await tab.slide('desk: servers', 2);
      await tab.sees('.comparison', 'lower by 75.');

      const model = { type: 'python', function: 'model.py:simulate' };
      await tab.drop({ 'result.json': JSON.stringify({ ...result, study: { ...result.study, model } }) });
      await tab.sees('.model', 'a program of its own');
      expect(await tab.answer()).toContain('77.0 ± 1.0');
    });

    test('a log to replay', async () => {
      const tab = await visit({
        text: 'model: { arrivals: { replay: log.csv }, stations: [{ name: a, service: 30 s }] }\nmetrics: [wait]\n',
      });
      await tab.sees('.problem', 'log.csv is not here yet');
      const pairs = Array.from({ length: 400 }, (_, at) =>
        new Date(Date.UTC(2024, 2, 4, 8, 2 * (at >> 1))).toISOString(),
      );
      await tab.drop({ 'log.csv': `arrival\n${pairs.join('\n')}\n` });
      // They come in pairs, so every second one waits for a whole service.
      await tab.sees('.answer', /mean wait is 15(\.0+)? /);
    });

    test('a JMT model', async () => {
      const tab = await visit();
      await tab.drop({ 'model.jsimg': jmtModel() });
      await expectCycleTime(tab, 2);
    });

    test('two logs, of which one raises a question in plain words', async () => {
      const tab = await visit();
      // The 4th to the 6th of March could as well be the 3rd of April, May and June.
      await tab.drop({
        'north.csv': callsLog((time) => iso(time).replace(/(\d+)-(\d+)-(\d+)/, '$3/$2/$1')),
        'south.csv': callsLog(iso),
      });
      await tab.control('Dates');
      expect(await tab.read('.message')).not.toContain('--');
      await (await tab.control('Dates')).type('dmy\n');
      await tab.sees('.message', /This is south.csv.*north.csv/);
      expect(await tab.saved('Save the fit’s report')).toContain('south.csv');
      await tab.press(HOME);
      await tab.sees('.stored button.plain', /south.csv\n.*north.csv/);
    });

    test('something else, which is refused and loses nothing', async () => {
      const tab = await visit({ text: QUICK });
      await tab.drop({ 'photo.png': '\x89PNG\0\0\0\x01' });
      await tab.sees('.message.fault', 'photo.png');
      expect(await tab.saved()).toBe(QUICK);
      for (const model of ['{ type: module, path: ./page.js }', '{ type: command, run: [echo] }']) {
        await tab.drop({ 'own.yaml': `name: "${model}"\nmodel: ${model}\nloads: [0.5]\n` });
        await until(async () => expect(await tab.valueOf('The study’s name')).toBe(model));
        await tab.sees('.problem', 'cannot run in a browser');
      }
    });

    test('names that look like markup, which stay text', async () => {
      const name = '<img src=x onerror=alert(1)>"\'</svg>';
      const stations = [name, 'b'].map((one) => ({ name: one, service: { dist: 'exponential', mean: 1 } }));
      const study = {
        name,
        timeUnit: name,
        model: { stations, classes: [{ name: `${name}2`, share: 1 }] },
        loads: [0.5, 0.6],
        metrics: [`wait@${name}`],
        precision: { relative: 0.1 },
        scenarios: { [name]: { stations: { b: { servers: 2 } } } },
      };
      const tab = await visit();
      await tab.drop({ [`${name}.json`]: JSON.stringify(study) });
      expect(await tab.answer()).toContain(name);
      await tab.press('Pin to compare');
      await tab.slide('b: servers', 3);
      await tab.sees('.comparison', name);
      expect(await tab.page.$$('main img, main script')).toEqual([]);
      await tab.press(HOME);
      await tab.control(name);
      expect(await tab.page.$$('main img')).toEqual([]);
    });
  });

  test('a long run sharpens, offers the cloud, and gives way to a change', async () => {
    const tab = await visit({
      text: `${DESK.replace('relative: 0.01', 'relative: 0.00001')}loads: [0.5, 0.7, 0.95]\n`,
    });
    await tab.sees('.answer', 'rises');
    const first = await tab.read('.answer');
    await until(async () => expect(await tab.read('.answer')).not.toBe(first));
    await tab.sees('.cloud', /cost roughly \$[\d.]+.*queuecurve run desk\.yaml --backend aws/);
    await tab.press('Stop');
    await tab.sees('.results', 'The figures come from the work that was finished.');
    await tab.press('Run again');
    await tab.write(DESK);
    await expectCycleTime(tab, 5);
  });
});
