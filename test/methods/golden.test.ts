// The jobs and the answer of a seeded study of each method and question. A change to them needs a new REVISION.
import { createHash } from 'node:crypto';
import { expect, it } from 'vitest';
import { ENGINE } from '../../core/run/engine.ts';
import { exponential } from '../network/support.ts';
import { traced } from './support.ts';

const [REVISION] = ENGINE.split('-');

const desk = (keys = {}, top = {}) => ({ ...top, stations: [{ name: 'desk', service: exponential(1), ...keys }] });
const rough = { precision: { relative: 0.05 } };
const mm1 = (method, keys = rough) => ({ model: desk(), loads: [0.5, 0.7], method, ...keys });
const budget = { budget: { customers: 400_000 } };
const range = { loads: { from: 0.3, to: 0.8 } };
const setUps = desk({ setup: 0.2 }, { classes: ['a', 'b'].map((name) => ({ name, share: 0.5 })) });
const day = desk({ servers: 6 }, { arrivalRate: { 0: 2, 10: 4, 20: 3 }, period: 30 });
const closed = { stations: [{ name: 'think', servers: 'infinite', service: exponential(10) }, ...desk().stations] };
const measured = desk({ service: { ...exponential(1), sampleSize: 200 } }, { arrivalRate: 0.5 });

const STUDIES = {
  points: mm1('auto', { ...rough, metrics: ['cycleTime', 'wait.p95'] }),
  'points on a budget': mm1('auto', budget),
  'long runs': { model: desk({ discipline: 'lifo' }), loads: [0.5], precision: { relative: 0.001 } },
  scenarios: mm1('auto', { ...rough, scenarios: { faster: { stations: { desk: { service: exponential(0.8) } } } } }),
  vary: { model: desk({}, { arrivalRate: 0.8 }), vary: { 'desk.servers': [1, 2] }, ...rough },
  'time slots': { model: day, by: 10, metrics: ['wait'], precision: { relative: 0.1 } },
  'regular failures': {
    model: desk({ servers: 3, service: 0.01, failures: { after: 16, repair: 8 } }),
    arrivalRates: [5],
    metrics: ['wait'],
    precision: { relative: 0.2 },
  },
  curve: { model: desk(), ...range, ...rough },
  target: { model: desk(), target: { metric: 'cycleTime', atMost: 3 }, ...rough },
  'target on populations': {
    model: closed,
    populations: { from: 1, to: 20 },
    target: { metric: 'cycleTime@desk', atMost: 3 },
    ...rough,
  },
  choose: {
    model: desk({}, { arrivalRate: 5 }),
    target: { metric: 'wait', atMost: 0.1 },
    choose: { 'desk.servers': { from: 1, to: 20 } },
    ...rough,
  },
  'choose by time slot': {
    model: day,
    target: { metric: 'wait', atMost: 0.2 },
    choose: { 'desk.servers': { from: 1, to: 12, every: 10 } },
    precision: { relative: 0.1 },
  },
  roster: {
    model: { ...day, period: 40 },
    by: 10,
    target: { metric: 'wait', atMost: 0.2 },
    choose: { 'desk.servers': { shifts: [{ length: 20, starts: [0, 10, 20, 30] }] } },
    precision: { relative: 0.2 },
  },
  best: { model: day, vary: { 'desk.servers': [3, 4, 5, 6] }, minimise: 'cycleTime', ...rough },
  explore: {
    model: day,
    horizon: 30,
    explore: { 'desk.service.mean': { from: 0.5, to: 1 }, 'desk.servers': { from: 4, to: 6, step: 1 } },
    precision: { absolute: 0.1 },
  },
  capacity: { model: setUps, loads: [0.6], ...rough },
  'rare loss': { model: desk({ capacity: 18 }), loads: [0.5], metrics: ['lossRate'], precision: { relative: 0.2 } },
  'rare target': { model: desk({ capacity: 15 }), target: { metric: 'lossRate', atMost: 1e-6 }, ...rough },
  'rare choice': {
    model: desk({ capacity: 5 }, { arrivalRate: 0.4 }),
    target: { metric: 'lossRate', atMost: 1e-6 },
    choose: { 'desk.capacity': { from: 1, to: 40 } },
    precision: { relative: 0.2 },
  },
  'input uncertainty': { model: measured, inputUncertainty: true, ...rough },
  naive: mm1('naive'),
  'naive with vary': mm1('naive', { ...budget, vary: { 'desk.servers': [1, 2] } }),
  'equal-precision': mm1('equal-precision', budget),
  'equal-precision by length': mm1({ type: 'equal-precision', replications: 10 }),
  'equal-precision by batch means': mm1({ type: 'equal-precision', batches: 20 }),
  'optimal-design': { model: desk(), ...range, method: 'optimal-design', ...budget },
  regenerative: mm1('regenerative'),
  'regenerative as published': mm1({ type: 'regenerative', rule: 'published' }),
};

const digest = (value) => createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 12);
const figures = ({ mean, lower, upper }) => [mean, lower, upper].map((value) => value.toPrecision(8)).join(' ');

/** A saved simulation is the engine's memory, whose layout is no business of a method's. */
const requestOf = ({ kind, point, replication, warmUp, batches, batchLength, maxTours, enoughCustomers }) => [
  [kind, point.scenario, point.stream, point.setting, point.parameters, point.resample],
  [replication, warmUp, batches, batchLength, maxTours, enoughCustomers],
];

function summaryOf({
  status,
  customers,
  points,
  curve,
  target,
  choice,
  best,
  sensitivity = [],
  effects = [],
  warnings,
}) {
  return [
    `${status}, ${customers} customers`,
    ...points.flatMap(({ metrics, differences = {} }) => Object.values({ ...metrics, ...differences }).map(figures)),
    ...(curve ? [`curve ${digest(curve.grid.map(figures))}`] : []),
    ...(target ? [`target ${target.outcome} ${figures(target.load ?? target.population)}`] : []),
    ...(choice ? [`choice ${choice.outcome} ${JSON.stringify(choice.parameters)} of ${choice.tried}`] : []),
    ...(best ? [`best ${best.outcome} ${JSON.stringify(best.parameters)} of ${JSON.stringify(best.counts)}`] : []),
    ...sensitivity.map(({ parameter, total }) => `index of ${parameter} ${figures(total)}`),
    ...effects.map(({ change }) => `effect ${figures(change)}`),
    `${warnings.length} warnings`,
  ];
}

it('seeded studies ask and answer as they did when this revision began', async () => {
  const lines = [];
  for (const [name, study] of Object.entries(STUDIES)) {
    const { rounds, jobs, answer } = await traced(study);
    const sizes = rounds.map((round) => round.jobs.length).join(' ');
    lines.push(
      name,
      `  rounds of ${sizes}: ${digest(jobs.map(requestOf))}`,
      ...summaryOf(answer).map((line) => `  ${line}`),
    );
  }
  await expect(`${lines.join('\n')}\n`).toMatchFileSnapshot(`golden/revision-${REVISION}.txt`);
});
