import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { importCommand } from '../../cli/commands/import.ts';
import { importSource } from '../../core/import/source.ts';
import { answerTo } from '../methods/support.ts';
import { folderWith } from '../study/support.ts';

/** Rows are written by column, and may leave any out. */
function table(...rows) {
  const columns = [...new Set(rows.flatMap(Object.keys))];
  return [columns, ...rows.map((row) => columns.map((column) => row[column] ?? ''))]
    .map((cells) => `${cells.join('\t').trimEnd()}\n`)
    .join('');
}

const tool = (STNFAM, STNQTY, keys) => ({
  STNFAM,
  STNQTY,
  STNGRP: 'all',
  STNFAMLOC: 'Fab',
  FWLRANK: 'rank_HP;rank_RSETUP;rank_CR',
  LTIME: 1,
  LTUNITS: 'min',
  ULTIME: 60,
  ULTUNITS: 'sec',
  ...keys,
});
const step = (STEP, STNFAM, PTIME, PTPER, keys) => ({
  ROUTE: 'r',
  STEP,
  DESC: `s${STEP}`,
  STNFAM,
  PDIST: 'constant',
  PTIME,
  PTUNITS: 'min',
  PTPER,
  ...keys,
});
const order = (LOT, PRIOR, REPEAT) => ({
  LOT,
  PART: 'chip',
  PRIOR,
  PIECES: 10,
  START: '01/30/18 00:00:00',
  RDIST: 'constant',
  REPEAT,
  RUNITS: 'hr',
  DUE: '02/03/18 12:00:00',
});

const FAB = {
  'part.txt': table({ PART: 'chip', ROUTEFILE: 'route_1.txt', ROUTE: 'r' }),
  'order.txt': table(order('Lot', 10, 2), order('Hot', 20, 10)),
  'tool.txt.1l': table(
    tool('oven', 1),
    tool('litho', 2),
    tool('implant', 1, { STNCAP: '2.0', RULE: 'rule_LSSU', SETUPGRP: 'gas' }),
    tool('spare', 1),
  ),
  'route_1.txt': table(
    step(1, 'oven', 100, 'per_batch', { BATCHMN: 15, BATCHMX: 35, PDIST: 'uniform', PTIME2: 10 }),
    step(2, 'litho', 2, 'per_piece', { SVESTN: 'yes', FORSTEP: 5 }),
    step(3, 'implant', 3, 'per_piece', { PartInterval: 1, PartIntUnits: 'min', SETUP: 'boron', WHEN: 'need' }),
    step(4, 'implant', 30, 'per_lot', {
      BatchInterval: 20,
      BatchIntUnits: 'min',
      SETUP: 'argon',
      STIME: 5,
      STUNITS: 'min',
      StepPercent: 50,
    }),
    step(5, 'litho', 8, 'per_lot', { REWORK: 2, RWKSTEP: 2, RWKTYPE: 'lot' }),
  ),
  'fromto.txt': table({ FROMLOC: 'Fab', TOLOC: 'Fab', DDIST: 'constant', DTIME: 5, DUNITS: 'min' }),
  'setup.txt': table(
    { CURSETUP: '', NEWSETUP: 'boron', STIME: 9, STUNITS: 'min' },
    { CURSETUP: 'argon', NEWSETUP: 'boron', STIME: 4, STUNITS: 'min' },
  ),
  'setupgrp.txt': table({ SETUPGRP: 'gas', SETUP: 'boron', MINRUN: 3 }, { SETUP: 'argon', MINRUN: 2 }),
  'downcal.txt': table({
    DOWNCALNAME: 'break',
    DOWNCALTYPE: 'mttf_by_cal',
    MTTFDIST: 'exponential',
    MTTF: 7,
    MTTFUNITS: 'day',
    MTTRDIST: 'exponential',
    MTTR: 2,
    MTTRUNITS: 'hr',
  }),
  'pmcal.txt': table(
    {
      PMCALNAME: 'monthly',
      PMCALTYPE: 'mtbpm_by_cal',
      MTBPM: 30,
      MTBPMUNITS: 'day',
      MTTRDIST: 'constant',
      MTTR: 3,
      MTTRUNITS: 'hr',
    },
    {
      PMCALNAME: 'worn',
      PMCALTYPE: 'mtbpm_by_pieces',
      MTBPM: 2005,
      MTBPMUNITS: 'pieces',
      MTTRDIST: 'constant',
      MTTR: 1,
      MTTRUNITS: 'hr',
    },
  ),
  'attach.txt': table(
    { CALNAME: 'break', CALTYPE: 'down', RESTYPE: 'stngrp', RESNAME: 'all' },
    ...['monthly', 'worn'].map((CALNAME) => ({ CALNAME, CALTYPE: 'pm', RESTYPE: 'stnfam', RESNAME: 'litho' })),
  ),
  'WIP.txt': table(...[10, 10, 25].map((PRIOR) => ({ PART: 'chip', PRIOR, CURSTEP: 3 }))),
};

test('a fab becomes a study in days, with its own names, that runs', async () => {
  const { study, yaml, notes } = await importSource(folderWith(FAB));
  const { classes, stations, routes, travel } = study.model;
  expect(parse(yaml)).toEqual(study);
  expect(routes.r).toEqual([
    {
      name: 's1',
      station: 'oven',
      service: { dist: 'uniform', min: '97 min', max: '107 min' },
      batch: { size: 3, min: 2 },
    },
    { name: 's2', station: 'litho', service: '22 min' },
    { name: 's3', station: 'implant', service: '14 min', freeAfter: '10 min', setup: 'boron' },
    { name: 's4', station: 'implant', service: '32 min', freeAfter: '20 min', setup: 'argon', chance: 0.5 },
    { name: 's5', station: 'litho', service: '10 min', rework: { chance: 0.02, to: 's2' }, sameServerAs: 's2' },
  ]);
  expect(classes).toEqual([
    {
      name: 'Lot',
      arrivalRate: '1 per 120 min',
      arrivals: 'deterministic',
      priority: 2,
      due: '4.5 days',
      route: 'r',
      stock: { s3: 2 },
    },
    {
      name: 'Hot',
      arrivalRate: '1 per 600 min',
      arrivals: 'deterministic',
      priority: 1,
      due: '4.5 days',
      route: 'r',
      stock: { s3: 1 },
    },
  ]);
  expect(stations[1]).toMatchObject({
    discipline: ['priority', 'critical-ratio'],
    failures: { after: { mean: '7 days' }, repair: { mean: '120 min' } },
    maintenance: [
      { every: '30 days', duration: '180 min' },
      { everyCustomers: 200.5, duration: '60 min' },
    ],
  });
  expect(stations[2].setup).toEqual({
    to: { boron: '9 min', argon: '5 min' },
    from: { argon: { boron: '4 min' } },
    leastRun: { boron: 3, argon: 2 },
  });
  expect(travel).toEqual({ Fab: { Fab: '5 min' } });
  expect(notes.join(' ')).toMatch(/No route visits spare/);
  expect(yaml.split('\n').filter((line) => line.includes('station: '))).toHaveLength(5);

  const { points } = await answerTo({ ...study, budget: { customers: 1e5 } });
  expect(points[0].metrics.throughput.mean / 14.4).toBeCloseTo(1, 1);
});

test('files saved on Windows, in other letter case, give the same model', async () => {
  const saved = Object.entries(FAB).map(([name, text]) => [
    name.toUpperCase(),
    `\ufeff${text.replaceAll('\n', '\r\n')}\r\n`,
  ]);
  const [plain, windows] = await Promise.all(
    [FAB, Object.fromEntries(saved)].map((files) => importSource(folderWith(files))),
  );
  expect(windows.study.model).toEqual(plain.study.model);
});

test.each(Object.keys(FAB).filter((name) => name !== 'WIP.txt'))('a folder without %s is refused', (name) => {
  const { [name]: _, ...rest } = FAB;
  return expect(importSource(folderWith(rest))).rejects.toThrow(`${name} is missing`);
});

test.each([
  ['route_1.txt', 'litho', 'lihto', /route_1.txt, line 3: STNFAM is "lihto".*Did you mean "litho"/],
  ['route_1.txt', '\t100\t', '\t1O0\t', /route_1.txt, line 2: PTIME is "1O0", which is no number/],
  ['route_1.txt', 'per_lot', 'per_cassette', /line 5: PTPER is "per_cassette"/],
  ['route_1.txt', 'PTUNITS', 'UNITS', /line 1: there is no column PTUNITS/],
  ['route_1.txt', /r\t5.*\n/, '', /line 3: FORSTEP is "5", which is not in this route/],
  ['route_1.txt', '\t50', '\t150', /line 5: StepPercent is 150/],
  ['route_1.txt', 'r\t3', 'r\t2', /line 4: STEP "2" is given twice/],
  ['tool.txt.1l', 'oven\t1', 'oven\t0', /tool.txt.1l, line 2: STNQTY is 0/],
  ['tool.txt.1l', 'rank_CR', 'rank_OWN', /line 2: FWLRANK has "rank_OWN"/],
  ['order.txt', '02/03/18', '31/31/18', /order.txt, line 2: DUE is "31\/31\/18/],
  ['order.txt', '\t2\thr', '\t2\tmoons', /line 2: RUNITS is "moons"/],
  ['order.txt', '\t2\thr', '\t2\tmin', /cannot run.*"oven"/],
  ['order.txt', /\n.*/s, '\n', /order.txt has no rows/],
  ['attach.txt', 'worn', 'torn', /attach.txt, line 4: CALNAME is "torn", which is not in pmcal.txt/],
  ['WIP.txt', '25\t3', '25\t9', /WIP.txt, line 4: CURSTEP is "9"/],
  ['part.txt', 'route_1', '../route_1', /route_1.txt is missing/],
])('%s with %s as %j is refused', (name, from, to, message) =>
  expect(importSource(folderWith({ ...FAB, [name]: FAB[name].replace(from, to) }))).rejects.toThrow(message),
);

test('the command writes YAML or JSON, and replaces an edited study only when told to', async () => {
  const [source, folder] = [folderWith(FAB), folderWith({ 'edited.yaml': 'mine' })];
  const [json, edited] = ['fab.json', 'edited.yaml'].map((name) => join(folder, name));
  const { messages } = await importCommand(source, { output: json });
  expect(messages.join('\n')).toMatch(/4 tools in 3 families.*Approximated or left out.*queuecurve run/s);
  await expect(importCommand(source, { output: edited })).rejects.toThrow(/exists already.*--force/);
  expect(readFileSync(edited, 'utf8')).toBe('mine');
  await importCommand(source, { output: edited, force: true });
  expect(parse(readFileSync(edited, 'utf8'))).toEqual(JSON.parse(readFileSync(json, 'utf8')));
});
