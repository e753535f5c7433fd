// From distributed traces to a study of the services behind them, checked against the traces' own response times.
import { InputError } from '../../errors.ts';
import { createModel } from '../../models/create.ts';
import { markup } from '../../report/markup.ts';
import { percent } from '../../report/numbers.ts';
import { foldedMarkup, listMarkup, page } from '../../report/page.ts';
import { tableOf } from '../../report/table.ts';
import { LIMITS } from '../../schema/limits.ts';
import { listOf } from '../../schema/words.ts';
import { bisect } from '../../stats/bisection.ts';
import { meanAndCv } from '../../stats/digest.ts';
import { countAbove, countOf } from '../../stats/histogram.ts';
import { around } from '../../stats/interval.ts';
import { momentsOf, sampleVariance, sum } from '../../stats/moments.ts';
import { tCritical } from '../../stats/quantiles.ts';
import { counted, rounded } from '../../study/files/account.ts';
import { parseStudy } from '../../study/parse.ts';
import { type Comparison, FIGURES, type Part, TOLERANCE, type Verdict } from '../check.ts';
import { timeFitText } from '../findings.ts';
import { unused } from '../log/log.ts';
import { FEWEST_ROWS } from '../log/read.ts';
import { type Options, ROLES } from '../options.ts';
import { timeChart, totalsTable } from '../report.ts';
import type { Fit } from '../result.ts';
import { type Draft, sharesOf, withCaveat, yamlOf } from '../study.ts';
import { perTimeText, stampText } from '../words.ts';
import { type Call, treesOf } from './calls.ts';
import { type Network, networkOf } from './network.ts';
import { groupsOf, type Site, type Step, siteOf } from './shape.ts';
import type { Spans } from './spans.ts';

const MOST_KINDS = 12;
const REPEATS = 20;
const MOST_VISITS = 2e6;

function draftOf(name: string, roots: Site[], network: Network, starts: number[]): Draft {
  const { stations, entries } = network;
  const gaps = meanAndCv(starts.slice(1).map((start, at) => start - starts[at]));
  const isRandom = Math.abs(gaps.cv - 1) < Math.max(0.1, 3 / Math.sqrt(starts.length));
  const shape = isRandom
    ? { dist: 'exponential' }
    : gaps.cv < 0.02
      ? { dist: 'deterministic' }
      : { dist: 'gamma', cv: rounded(Math.min(gaps.cv, 10), 2) };
  const taken = stations.map((station) => station.name);
  const kinds = entries.map((entry) => unused(`${entry} request`, taken));
  const shares = sharesOf(
    roots.map(({ calls }) => calls.length),
    kinds,
  );
  const model = {
    arrivalRate: `${rounded(1e6 / gaps.mean, 4)}/s`,
    arrivals: { ...shape, sampleSize: starts.length },
    stations,
    ...(roots.length > 1 && {
      classes: kinds.map((kind, at) => ({ name: kind, share: shares[kind], entry: entries[at] })),
    }),
  };
  const comments = stations.flatMap((station, at) =>
    network.comments.has(station.name) ? [[`model.stations.${at}`, network.comments.get(station.name)]] : [],
  );
  const question = { metrics: ['cycleTime', 'cycleTime.p95'], precision: { relative: 0.02 }, budget: { seconds: 60 } };
  return { study: { name, timeUnit: 'milliseconds', model, ...question }, comments: Object.fromEntries(comments) };
}

/** The mean and the 95th percentile of the response time, in minutes, against those of many runs as long as the traces. */
async function compared({ study }: Draft, times: number[], visits: number): Promise<Part | undefined> {
  const metrics = [
    { name: 'mean', quantity: 'cycleTime' },
    { name: 'tail', quantity: 'cycleTime', quantile: 0.95 },
  ];
  const model = createModel(parseStudy(study).model, metrics, { directory: '.', bundle: async () => '' });
  const length = Math.min(times.length, Math.ceil(MOST_VISITS / visits / REPEATS));
  const point = { scenario: 0, stream: 0, setting: model.complete({}) };
  const output = await model.run(
    { kind: 'run', point, replication: 0, warmUp: length, batches: REPEATS, batchLength: length },
    { seed: 1, macroReplication: 0 },
  );
  if (output.kind !== 'run' || output.overflow) return undefined;
  const sorted = Float64Array.from(times).sort();
  const compare = (log: number, values: number[], tolerance: number): Comparison => {
    const moments = momentsOf(values.map((value) => value / 60_000));
    const chance =
      tCritical(0.99, REPEATS - 1) * Math.sqrt(sampleVariance(moments) * (length / times.length + 1 / REPEATS));
    const gap = Math.abs(moments.mean - log);
    return {
      log,
      model: around(moments.mean, chance),
      agrees: gap <= tolerance * log || gap <= Math.min(chance, log / 2),
    };
  };
  const tails = output.tallies.flatMap(({ histograms, totals, counts }) => {
    const histogram = histograms?.[1];
    // No more than a twentieth can be over twenty times the mean.
    return histogram
      ? bisect(0, (21 * totals[0]) / counts[0], (time) => countAbove(histogram, time) > 0.05 * countOf(histogram))
      : [];
  });
  const means = output.tallies.map(({ totals, counts }) => totals[0] / counts[0]);
  const figures = {
    stay: compare(sum(times) / times.length, means, TOLERANCE.stay),
    tail: compare(sorted[Math.floor(0.95 * sorted.length)], tails, TOLERANCE.tail),
  };
  return { name: 'All', customers: times.length, figures };
}

function verdictOf(whole: Part | undefined): Verdict {
  const figures = (['stay', 'tail'] as const).flatMap((key) =>
    whole?.figures[key] ? { ...FIGURES[key], ...whole.figures[key] } : [],
  );
  const said = listOf(
    figures.map(({ name, text, model, log }) => `${name} ${text(model.mean)} against their ${text(log)}`),
    'and',
  );
  if (whole && figures.every(({ agrees }) => agrees))
    return { outcome: 'matches', text: `The model matches the traces that it was fitted to: ${said}.` };
  const cause =
    'A request that is slow at one service may be slow at the others, but in the model their times are independent.';
  return {
    outcome: 'differs',
    text: `The model does not match the traces: ${said || 'its queues grow without bound'}. ${cause} Do not rely on it for those figures.`,
  };
}

/** `auth, then (cart and stock in parallel)` */
function stepsText(caller: Site, steps: Step[], nameOf: (site: Site) => string): string {
  const texts = steps.map((step) => {
    if (Array.isArray(step)) {
      const branches = step.map((branch) =>
        branch.length > 1 ? `(${stepsText(caller, branch, nameOf)})` : stepsText(caller, branch, nameOf),
      );
      return `${listOf(branches, 'and')} in parallel`;
    }
    const share = step.calls.length / caller.calls.length;
    return `${nameOf(step)}${share < 0.995 ? ` (${percent(share)} of the time)` : ''}`;
  });
  return texts.join(', then ');
}

export async function fitTraces(
  { file, format, spans, unreadable }: Spans,
  base: string,
  options: Options,
): Promise<Fit> {
  const idle = [...ROLES, 'lost', 'servers', 'period', 'unit'].find((flag) => Reflect.get(options, flag) !== undefined);
  if (idle)
    throw new InputError(
      `${file} holds traces, to which --${idle} does not apply. Remove it, and edit the study instead.`,
    );
  const { broken, detached, ...trees } = treesOf(spans);
  const { from = -Infinity, to = Infinity } = options;
  const [whole, failed] = [trees.roots, trees.failed].map((calls) =>
    calls.filter(({ start }) => start >= 1e6 * from && start < 1e6 * to),
  );
  const skipped = sum([...broken.values()]);
  const causes = listOf(
    [...broken].map(([cause, count]) => `${count.toLocaleString('en')} with ${cause}`),
    'and',
  );
  const brokenText = skipped > 0 && `Skipped ${counted(skipped, 'broken trace')}: ${causes}.`;
  const groups = groupsOf(whole).slice(0, MOST_KINDS);
  const requests: Call[] = groups.flat();
  const starts = [...whole, ...failed].map(({ start }) => start).sort((a, b) => a - b);
  if (requests.length < FEWEST_ROWS || starts[0] === starts.at(-1)) {
    const need = `a model needs at least ${FEWEST_ROWS}, begun at different times`;
    throw new InputError(
      `${file} has ${counted(requests.length, 'usable trace')}, and ${need}. ${brokenText || 'Export more.'}`,
    );
  }

  const name = `Fitted to ${base}`;
  const roots = groups.map(siteOf);
  const times = requests.map(({ start, end }) => (end - start) / 6e7);
  if (sum(times) === 0) throw new InputError(`${file} shows no request that took any time.`);
  const attempt = async (isPlain: boolean) => {
    const network = networkOf(roots, isPlain);
    if (network.stations.length > LIMITS.stations)
      throw new InputError(
        `${file} needs more than the limit of ${LIMITS.stations} stations. Export the traces of one operation.`,
      );
    const draft = draftOf(name, roots, network, starts);
    const part = await compared(draft, times, network.stations.length).catch((error) => {
      // A queue that was found may be unable to carry the average load.
      if (isPlain || !(error instanceof InputError)) throw error;
      return undefined;
    });
    return { network, draft, part, verdict: verdictOf(part) };
  };
  const first = await attempt(false);
  const { network, draft, part, verdict } = first.verdict.outcome === 'matches' ? first : await attempt(true);

  const { services } = network;
  const nameOf = (site: Site) => services.find((service) => service.site === site)?.name ?? site.service;
  const rate = perTimeText((3.6e9 * (starts.length - 1)) / (starts[starts.length - 1] - starts[0]));
  const findings = [
    `${counted(starts.length, 'request')} came at ${rate}, to ${counted(new Set(services.map(({ site }) => site.service)).size, 'service')}.`,
    ...services.slice(0, 20).map(({ name: own, site, time, servers }) => {
      const calls = site.steps.length > 0 ? ` It calls ${stepsText(site, site.steps, nameOf)}.` : '';
      return `${own}: ${servers ? `${counted(servers, 'server')}, by the order in which its calls end. Service` : 'Own time'}: ${timeFitText(time)}.${calls}`;
    }),
  ];
  const read = [
    `Read ${counted(spans.length, 'span')} of ${base}, as ${format} traces from ${stampText(starts[0] / 1e6)} to ${stampText(starts[starts.length - 1] / 1e6)} UTC.`,
  ];
  const open = services.filter(({ servers }) => !servers).map((service) => service.name);
  const warnings = [
    brokenText && `${brokenText} The arrival rate leaves them out.`,
    unreadable > 0 &&
      `Skipped ${counted(unreadable, 'line or span')} that cannot be read.`.replace('line or spans', 'lines or spans'),
    failed.length > 0 &&
      `${counted(failed.length, 'request')} failed. They count as arrivals, but their times are left out.`,
    whole.length > requests.length &&
      `${counted(whole.length - requests.length, 'request')} of rarer kinds count as arrivals, but their times are left out.`,
    detached.size > 0 &&
      `Nobody waited for ${counted(sum([...detached.values()]), 'call')} to ${listOf([...detached.keys()], 'and')}, so the model leaves them out.`,
    open.length > 0 &&
      `The traces do not show the servers of ${listOf(open, 'and')}, so the own time includes any wait there, and does not grow with load. Set servers in the study.`,
    'If the traces are a sample of the traffic, the real arrival rate is that much higher.',
  ].filter((warning) => warning !== false);

  const final = withCaveat(draft, verdict);
  const yaml = yamlOf(final, [
    `${read[0]} Times are in milliseconds.`,
    verdict.text,
    ...warnings.map((warning) => `- ${warning}`),
  ]);
  const totals = part && totalsTable(part);
  const table = tableOf(services, [
    { heading: 'Service', words: true, cell: (service) => service.name },
    {
      heading: 'Calls a request',
      cell: ({ site }) => String(rounded((site.calls.length * site.repeats) / requests.length)),
    },
    { heading: 'Own time', words: true, cell: ({ time }) => timeFitText(time) },
    { heading: 'Calls', words: true, cell: ({ site }) => stepsText(site, site.steps, nameOf) },
  ]);
  const html = page(
    name,
    [
      markup`<p class="answer">${verdict.text}</p>`,
      markup`<div class="notice"><h2>What the model leaves out</h2>${listMarkup(warnings)}</div>`,
    ],
    [
      totals && { title: 'The model against the traces', table: totals },
      {
        title: 'Services',
        text: findings[0],
        table,
        chart: services.slice(0, 12).flatMap((service) => timeChart(service.name, service.time)),
      },
      { title: 'What was read', body: listMarkup(read) },
      { title: '', body: foldedMarkup({ title: 'The study', body: markup`<pre id="study">${yaml}</pre>` }) },
    ],
  );
  const check = { whole: part, hours: [], days: [], stations: [] };
  return { study: final.study, yaml, html, verdict, check, totals, read, findings, warnings };
}
