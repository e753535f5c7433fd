// A route file becomes a named route, for lots of one size.
import { quote } from '../../schema/words.ts';
import { type Written, written } from '../imported.ts';
import { distributionOf, type Row, RULES, type Time, timeText } from './table.ts';

export interface Route {
  name: string;
  wafers: number;
  /** Lots a minute. */
  rate: number;
  /** By STEP. */
  rows: Map<string, Row>;
}

/** The source's description, where that tells the steps apart and is no tool's name. */
export function stepNames({ rows }: Route, tools: Map<string, Row>): Map<string, string> {
  const described = new Set([...rows.values()].map((row) => row.optional('DESC')));
  const usable = described.size === rows.size && [...described].every((name) => name !== '' && !tools.has(name));
  return new Map([...rows].map(([step, row]) => [step, usable ? row.text('DESC') : `step ${step}`]));
}

/** The mean minutes for which the step holds its tool, and the lot's time there less `added`, which is fixed. */
function timesOf(row: Row, tool: Row, wafers: number): { time: Time; added: number; held: number } {
  const per = row.word('PTPER', ['per_lot', 'per_piece', 'per_batch']);
  const one = row.time('PDIST', 'PTIME', 'PTUNITS');
  const handling = tool.minutes('LTIME', 'LTUNITS', 0) + tool.minutes('ULTIME', 'ULTUNITS', 0);
  const interval = row.minutes('PartInterval', 'PartIntUnits', 0);
  const times = per === 'per_piece' && interval === 0 ? wafers : 1;
  const time = { ...one, mean: one.mean * times, width: one.width * times };
  const working = interval * wafers || row.minutes('BatchInterval', 'BatchIntUnits', 0) || time.mean;
  // A tool with room for two lots loads one while it works on the other.
  const loadsAside = tool.number('STNCAP', RULES.count.max(2, '1 or 2'), 1) === 2;
  return { time, added: handling + interval * (wafers - 1), held: working + (loadsAside ? 0 : handling) };
}

export function stepsOf(route: Route, tools: Map<string, Row>, notes: Set<string>): Written[] {
  const names = stepNames(route, tools);
  const order = [...route.rows.keys()];
  const keeps = new Map<string, string>();
  return [...route.rows].map(([step, row], at) => {
    const tool = row.find('STNFAM', tools, 'the tool file');
    const station = row.text('STNFAM');
    const { time, added, held } = timesOf(row, tool, route.wafers);
    if (time.shape === 'exponential' && added > 0) {
      notes.add('Where a step has an exponential time, loading and wafer intervals are added to its mean.');
    }
    if (held > (time.mean + added) * (1 + 1e-9)) {
      notes.add(`At ${station} an interval would hold the tool longer than the lot. The tool is freed with the lot.`);
    }
    if (row.optional('STEP_CQT'))
      notes.add('Limits on the time between steps (CQT) change nothing in the flow, and are not counted.');

    if (row.word('SVESTN', ['yes', 'no'], 'no') === 'yes') {
      const later = row.find('FORSTEP', route.rows, 'this route');
      if (order.indexOf(row.text('FORSTEP')) <= at || later.text('STNFAM') !== station) {
        row.refuse(`FORSTEP must be a later step at ${quote(station)}, since the lot keeps this very tool.`);
      }
      keeps.set(row.text('FORSTEP'), names.get(step) ?? step);
    }
    const rework = row.number('REWORK', RULES.percent.lt(100, 'under 100'), 0);
    if (rework > 0) {
      row.word('RWKTYPE', ['lot'], 'lot');
      row.find('RWKSTEP', route.rows, 'this route');
      if (order.indexOf(row.text('RWKSTEP')) > at) row.refuse('RWKSTEP must be this step or an earlier one.');
    }
    if (row.optional('SETUP')) row.word('WHEN', ['need'], 'need');
    const taken = row.number('StepPercent', RULES.percent, 100);
    return written({
      name: names.get(step),
      station,
      service: distributionOf(time, added),
      freeAfter: held < (time.mean + added) * (1 - 1e-9) ? timeText(held) : undefined,
      setup: row.optional('SETUP') || undefined,
      batch: row.text('PTPER').toLowerCase() === 'per_batch' ? batchOf(row, route.wafers) : undefined,
      chance: taken < 100 ? shareOf(taken) : undefined,
      rework: rework > 0 ? { chance: shareOf(rework), to: names.get(row.text('RWKSTEP')) } : undefined,
      sameServerAs: keeps.get(step),
    });
  });
}

const shareOf = (percent: number): number => Number((percent / 100).toPrecision(12));

/** The files count wafers, and a study counts lots. */
function batchOf(row: Row, wafers: number): Written {
  const [least, most] = [row.number('BATCHMN', RULES.count, 1), row.number('BATCHMX', RULES.count)];
  if (least > most) row.refuse(`BATCHMN (${least}) is above BATCHMX (${most}). Swap them.`);
  if (most < wafers) row.refuse(`BATCHMX is ${most} wafers, but a lot has ${wafers}. Raise it.`);
  const size = Math.floor(most / wafers);
  return { size, min: Math.min(size, Math.ceil(least / wafers)) };
}
