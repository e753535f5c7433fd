// A folder in the format of the SMT2020 testbed (Kopp, Hassoun, Kalir and Mönch 2020) becomes a study.
import { LIMITS } from '../../schema/limits.ts';
import { quote } from '../../schema/words.ts';
import { sum } from '../../stats/moments.ts';
import { counted } from '../../study/files/account.ts';
import { type Imported, imported, type Written, written } from '../imported.ts';
import { type Route, stepNames, stepsOf } from './route.ts';
import { byKey, distributionOf, type FabFiles, Folder, type Row, RULES, timeText } from './table.ts';
import { stationsOf } from './tools.ts';

/** A row of order.txt. */
interface Stream {
  name: string;
  row: Row;
  route: Route;
  urgency: number;
  /** Lots inside at the start, by the STEP that they wait for. */
  stock: Map<string, number>;
}

const COMMENTS = {
  metrics: 'Also: wait@TOOL, utilisation@TOOL, inSystem, cycleTime.p95, and onTime, which needs a much longer run.',
  precision:
    'Halving this takes four times as long. For the curve of cycle time against load, add loads: { from: 0.6, to: 0.95 }.',
  'model.classes':
    'One class for each order stream. A lower priority goes first. stock is the lots inside at the start, by step.',
  'model.travel': 'From place to place, after each step. It holds no tool.',
  'model.stations': 'One station for each tool family. everyCustomers counts the lots of one tool.',
  'model.routes':
    "A step's service is the lot's whole time, loading included. The tool takes its next lot after freeAfter, where that is given. Batches count lots, and chance is the share of lots that take the step.",
};

export async function importFab(folderName: string, files: FabFiles): Promise<Imported> {
  const folder = new Folder(folderName, files);
  const notes = new Set<string>();
  const parts = await folder.named('part.txt', ['PART', 'ROUTEFILE'], 'An SMT2020 folder lists its products there.');
  const toolFile = (await folder.has('tool.txt')) && !(await folder.has('tool.txt.1l')) ? 'tool.txt' : 'tool.txt.1l';
  const tools = await folder.named(toolFile, ['STNFAM', 'STNQTY'], 'It lists the tool families.');
  const streams = await streamsOf(folder, parts, notes);
  const routes = [...new Set(streams.map(({ route }) => route))];
  const steps = routes.map((route): [string, Written[]] => [route.name, stepsOf(route, tools, notes)]);
  const urgencies = [...new Set(streams.map(({ urgency }) => urgency))].sort((a, b) => b - a);
  const stations = await stationsOf(folder, tools, routes, { ranked: urgencies.length > 1, notes });
  await addStock(folder, streams, notes);

  const classes = streams.map((stream) => classOf(stream, urgencies, stepNames(stream.route, tools)));
  const byClass = streams.slice(0, LIMITS.metrics - 3).map(({ name }) => `cycleTime@${name}`);
  const title = folder.name.split(/[/\\]/).at(-1) || 'Wafer fab';
  const study = {
    name: /^\.+$/.test(title) ? 'Wafer fab' : title,
    timeUnit: 'days',
    metrics: ['cycleTime', ...byClass, 'throughput'],
    precision: { relative: 0.05 },
    model: written({
      classes,
      travel: await travelOf(folder, stations, notes),
      stations,
      routes: Object.fromEntries(steps),
    }),
  };
  const sizes = [
    `${counted(sum(stations.map(({ servers }) => Number(servers))), 'tool')} in ${stations.length} families`,
    `${counted(routes.length, 'route')} of ${counted(sum(routes.map(({ rows }) => rows.size)), 'step')} in all`,
    `${Number((1440 * sum(routes.map(({ rate }) => rate))).toPrecision(3))} lots a day in ${counted(streams.length, 'stream')}`,
  ];
  const summary = `Imported from ${study.name}: ${sizes.join(', ')}.`;
  notes.add("A uniform time's spread is taken as its whole width.");
  return imported(folder.name, { study, summary, notes: [...notes] }, COMMENTS);
}

async function streamsOf(folder: Folder, parts: Map<string, Row>, notes: Set<string>): Promise<Stream[]> {
  const orders = await folder.named(
    'order.txt',
    ['LOT', 'PART', 'PIECES', 'REPEAT'],
    'It says how often lots are released.',
  );
  const routes = new Map<string, Route>();
  const streams: Stream[] = [];
  for (const [name, row] of orders) {
    const part = row.find('PART', parts, 'part.txt');
    const [file, id, wafers] = [part.text('ROUTEFILE'), part.optional('ROUTE'), row.number('PIECES', RULES.count)];
    const key = JSON.stringify([file, id, wafers]);
    let route = routes.get(key);
    if (!route) {
      const all = await folder.rows(file, ['STEP', 'STNFAM', 'PTIME', 'PTUNITS', 'PTPER'], `${part.place} names it.`);
      const rows = all.filter((step) => id === '' || [id, ''].includes(step.optional('ROUTE')));
      if (rows.length === 0)
        part.refuse(`${file} has no steps${id && ` of route ${quote(id)}`}. Check ROUTEFILE and ROUTE.`);
      const base = id || file.replace(/\.txt$/i, '');
      const taken = [...routes.values()].some((other) => other.name === base);
      if (taken)
        notes.add(`Lots of different sizes follow their own copies of route ${base}, and do not share batches.`);
      route = { name: taken ? `${base} (${name})` : base, wafers, rate: 0, rows: byKey(rows, 'STEP') };
      routes.set(key, route);
    }
    row.number('REPEAT', RULES.positive);
    route.rate += row.number('LOTSPERRPT', RULES.count, 1) / row.minutes('REPEAT', 'RUNITS');
    streams.push({ name, row, route, urgency: row.number('PRIOR', RULES.any, 0), stock: new Map() });
  }
  notes.add('Every order stream runs for ever, whatever its START and its number of repeats (RPT#).');
  return streams;
}

/** A lot joins the stream of its part whose priority is nearest to its own. */
async function addStock(folder: Folder, streams: Stream[], notes: Set<string>): Promise<void> {
  if (!(await folder.has('WIP.txt')))
    notes.add('There is no WIP.txt, so the fab starts empty, and takes longer to warm up.');
  for (const lot of await folder.rows('WIP.txt', ['PART', 'CURSTEP'])) {
    const ofPart = streams.filter(({ row }) => row.text('PART') === lot.text('PART'));
    if (ofPart.length === 0) {
      notes.add(`The lots of ${lot.text('PART')} in WIP.txt are left out, since no order stream makes that part.`);
      continue;
    }
    const distance = ({ urgency }: Stream) => Math.abs(urgency - lot.number('PRIOR', RULES.any, 0));
    const { route, stock } = ofPart.reduce((best, other) => (distance(other) < distance(best) ? other : best));
    lot.find('CURSTEP', route.rows, `route ${route.name}`);
    stock.set(lot.text('CURSTEP'), (stock.get(lot.text('CURSTEP')) ?? 0) + 1);
    notes.add('The lots inside at the start only shorten the warm-up. Their own due dates are left out.');
  }
}

function classOf(
  { name, row, route, urgency, stock }: Stream,
  urgencies: number[],
  steps: Map<string, string>,
): Written {
  const [gap, lots] = [row.time('RDIST', 'REPEAT', 'RUNITS'), row.number('LOTSPERRPT', RULES.count, 1)];
  const time = distributionOf(gap);
  const shape = gap.shape === 'exponential' ? 'exponential' : typeof time === 'string' ? 'deterministic' : time;
  const allowed = row.optional('DUE') ? row.date('DUE') - row.date('START') : undefined;
  if (allowed !== undefined && allowed <= 0) row.refuse('DUE must be later than START.');
  const inside = [...steps].flatMap(([step, stepName]) => (stock.has(step) ? [[stepName, stock.get(step)]] : []));
  return written({
    name,
    arrivalRate: `${lots} per ${timeText(gap.mean)}`,
    arrivals:
      lots === 1 ? shape : { ...(typeof shape === 'string' ? { dist: shape } : (shape as Written)), batch: lots },
    priority: urgencies.length > 1 ? urgencies.indexOf(urgency) + 1 : undefined,
    due: allowed && timeText(allowed * 1440),
    route: route.name,
    stock: inside.length > 0 ? Object.fromEntries(inside) : undefined,
  });
}

async function travelOf(folder: Folder, stations: Written[], notes: Set<string>): Promise<Written | undefined> {
  const places = new Set(stations.map(({ place }) => place));
  const why = stations.some(({ place }) => place) ? 'It gives the travel between the places of the tools.' : undefined;
  const travel = new Map<string, Map<string, unknown>>();
  for (const row of await folder.rows('fromto.txt', ['FROMLOC', 'TOLOC', 'DTIME'], why)) {
    const [from, to, time] = [row.text('FROMLOC'), row.text('TOLOC'), row.time('DDIST', 'DTIME', 'DUNITS')];
    if (travel.get(from)?.has(to)) row.refuse(`The way from ${quote(from)} to ${quote(to)} is given twice. Keep one.`);
    if (places.has(from) && places.has(to))
      travel.set(from, (travel.get(from) ?? new Map()).set(to, distributionOf(time)));
  }
  if ([...places].some((from) => [...places].some((to) => from && to && !travel.get(String(from))?.has(String(to))))) {
    notes.add('A move between places that fromto.txt has no row for takes no time.');
  }
  return travel.size > 0
    ? Object.fromEntries([...travel].map(([from, to]) => [from, Object.fromEntries(to)]))
    : undefined;
}
