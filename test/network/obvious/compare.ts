// Sets the engine beside the obvious simulator. Each comparison gives the disagreements that it found.
import { parseMetric } from '../../../core/models/metric.ts';
import { createNetworkModel } from '../../../core/models/network/model.ts';
import { parseStudy } from '../../../core/study/parse.ts';
import { Network } from './network.ts';
import { sum } from './world.ts';

function engineFor(written, metrics) {
  const study = parseStudy({ model: written, metrics });
  const model = createNetworkModel(
    study.model,
    study.metrics.map((name) => parseMetric(name, study)),
  );
  const point = { scenario: 0, stream: 0, setting: model.complete({}) };
  return (job, onVisit) =>
    model.run(
      { kind: 'run', point, replication: 0, warmUp: 0, batches: 1, ...job },
      { seed: 1, macroReplication: 0, onVisit },
    );
}

/** With constant times and the engine's own arrivals, every visit must end at the same moment, in the same way. */
export async function compareVisits(written, customers, copy = written) {
  const theirs = [];
  await engineFor(written, ['cycleTime'])({ batchLength: customers }, (visit) => theirs.push({ ...visit }));
  const firsts = new Map();
  for (const visit of theirs)
    if (!(firsts.get(visit.customer)?.arrival <= visit.arrival)) firsts.set(visit.customer, visit);
  const isOpen = (name) => written.classes.find((each) => each.name === name).population === undefined;
  const arrivals = [...firsts.values()]
    .filter((visit) => visit.arrival > 0 && isOpen(visit.class))
    .map((visit) => [visit.arrival, visit.class]);
  const network = new Network(
    copy,
    1,
    arrivals.sort(([a], [b]) => a - b),
  );
  // The trace lacks those who were still at their first station at the end.
  const until = 0.8 * arrivals.at(-1)[0];
  network.runTo(until);
  const ours = network.visits.map((visit) => ({ ...visit, class: visit.class.name, station: visit.step.station }));

  const faults = written.stations.flatMap(({ name }) =>
    written.classes.flatMap(({ name: of }) => {
      const [engine, obvious] = [theirs, ours].map((visits) =>
        visits
          .filter((visit) => visit.station === name && visit.class === of && visit.end < until)
          .sort((a, b) => a.end - b.end || a.outcome.localeCompare(b.outcome)),
      );
      const at = [...engine, undefined].findIndex(
        (visit, place) =>
          visit?.outcome !== obvious[place]?.outcome || Math.abs(visit?.end - obvious[place]?.end) > 1e-7,
      );
      if (at < 0) return [];
      const show = (visit) =>
        visit
          ? `came ${visit.arrival.toFixed(4)}, began ${visit.start?.toFixed(4)}, ${visit.outcome} ${visit.end.toFixed(4)}`
          : 'nobody';
      const end = Math.min(engine[at]?.end ?? Infinity, obvious[at]?.end ?? Infinity);
      return { end, text: `${of} at ${name}: engine ${show(engine[at])}; obvious ${show(obvious[at])}` };
    }),
  );
  if (ours.length < customers / 2) return [`only ${ours.length} visits were compared`];
  return faults
    .sort((a, b) => a.end - b.end)
    .slice(0, 1)
    .map(({ text }) => text);
}

const mean = (items, value) => [sum(items.map(value)), items.length];
const served = (items) => items.filter(({ lost, outcome = 'served' }) => !lost && outcome === 'served');
const atB = (visits) => visits.filter(({ step }) => step.station === 'b');
const share = (owners) => [
  sum(owners.map(({ busyTime }) => busyTime)),
  sum(owners.map(({ availableTime }) => availableTime)),
];

/** A total and a count, from the customers and the visits that ended in one batch. */
const METRICS = {
  cycleTime: ({ left }) => mean(served(left), ({ born, end }) => end - born),
  'cycleTime@x': ({ left }) =>
    mean(
      served(left).filter((each) => each.class.name === 'x'),
      ({ born, end }) => end - born,
    ),
  wait: ({ left }) => mean(served(left), ({ wait }) => wait),
  'wait@b': ({ visits }) => mean(served(atB(visits)), ({ wait }) => wait),
  'cycleTime@y@b': ({ visits }) =>
    mean(
      served(atB(visits)).filter((each) => each.class.name === 'y'),
      ({ arrival, end }) => end - arrival,
    ),
  'wait.within(0.5)': ({ left }) => mean(left, ({ lost, wait }) => Number(!lost && wait <= 0.5)),
  onTime: ({ left }) => mean(left, ({ lost, end, due }) => Number(!lost && end <= due)),
  lossRate: ({ left }) => mean(left, ({ lost }) => Number(lost)),
  throughput: ({ left, time }) => [served(left).length, time],
  inSystem: ({ left, time }) => [sum(left.map(({ born, end }) => end - born)), time],
  'utilisation@b': ({ network: { stations, resources } }) =>
    share(stations.b[0].spec.servedBy ? stations.b[0].skills.map(({ pool }) => resources[pool]) : stations.b),
};

function estimateOf(pairs) {
  const [total, count] = [0, 1].map((side) => sum(pairs.map((pair) => pair[side])));
  const squares = sum(pairs.map(([part, of]) => (part - (total / count) * of) ** 2));
  return { value: total / count, error: Math.sqrt((squares * pairs.length) / (pairs.length - 1)) / count };
}

const BATCHES = 30;

/** Long-run metrics, which must agree within so many standard errors of their difference. */
export async function compareMetrics(written, customers, errors, copy = written) {
  const resources = Object.keys(written.resources ?? {}).map((name) => [
    `utilisation@${name}`,
    ({ network }) => share([network.resources[name]]),
  ]);
  const metrics = [...Object.entries(METRICS), ...resources];
  const run = engineFor(
    written,
    metrics.map(([name]) => name),
  );
  const { tallies, overflow, backlog } = await run({
    warmUp: 1000,
    batches: BATCHES,
    batchLength: Math.round((4 * customers) / BATCHES),
  });
  if (overflow || backlog.end > 200) return undefined;

  const network = new Network(copy, customers);
  const time = customers / 0.9 / BATCHES;
  const batches = Array.from({ length: BATCHES + 1 }, (_, batch) => {
    for (const owner of [...network.all, ...Object.values(network.resources)])
      [owner.busyTime, owner.availableTime] = [0, 0];
    network.runTo((batch + 1) * time);
    const ended = { network, time, left: network.left.splice(0), visits: network.visits.splice(0) };
    return metrics.map(([, tally]) => tally(ended));
  }).slice(1);

  return metrics.flatMap(([name], at) => {
    const engine = estimateOf(tallies.map(({ totals, counts }) => [totals[at], counts[at]]));
    const obvious = estimateOf(batches.map((batch) => batch[at]));
    if (Number.isNaN(engine.value) && Number.isNaN(obvious.value)) return [];
    // Few events give a poor standard error, so the simulator's is at least what the engine's four-fold run implies.
    const error = Math.hypot(engine.error, Math.max(obvious.error, 2 * engine.error));
    if (Math.abs(engine.value - obvious.value) <= errors * error + 1e-9) return [];
    return `${name}: engine ${engine.value.toPrecision(4)}, obvious ${obvious.value.toPrecision(4)}, standard error ${error.toPrecision(2)}`;
  });
}
