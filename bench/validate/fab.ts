// The high-volume, low-mix fab of the SMT2020 testbed, against arithmetic on its files and two other simulators.
import type { Written } from '../../core/import/imported.ts';
import { importSource } from '../../core/import/source.ts';
import type { Result } from '../../core/index.ts';
import { figure, judge, printHeadings, printRow, run } from '../support.ts';

/** Of all time, with set-ups left out and batches full. */
const BUSY_SHARES = {
  Litho_BE_110: 0.844,
  Litho_FE_92: 0.829,
  DE_BE_11: 0.774,
  Diffusion_FE_120: 0.665,
  Planar_FE_79: 0.605,
  Implant_128: 0.589,
};

/** Days with no waiting; then the means of PySCFabSim and of LogiFabSim, from Rank and Betker (2025), table 1. */
const DAYS = {
  Lot_3: [27.4, 68, 66],
  Lot_4: [16.1, 39, 38],
  HotLot_3: [27.4, 33, 31],
  HotLot_4: [16.1, 18, 18],
};

/** Without queues or outages there is little noise, so a few runs of most of a year will do. */
const SHORT = { precision: undefined, method: { type: 'naive', replications: 3, runLength: 12_000, warmUp: 0.4 } };
/** Five runs of 20 months, of which the first eight are left out. */
const LONG = { precision: undefined, method: { type: 'naive', replications: 5, runLength: 35_000, warmUp: 0.4 } };

interface Fab {
  stations: Written[];
  classes: Written[];
  routes: Record<string, Written[]>;
  travel: Record<string, Record<string, unknown>>;
}

type Change = (each: Written) => Written;

function changed(fab: Fab, station: Change, step: Change): Fab {
  const routes = Object.entries(fab.routes).map(([name, steps]) => [name, steps.map(step)]);
  // The starting stock is sized for the real fab, and a faster one would spend months working it off.
  const classes = fab.classes.map(({ stock: _, ...rest }) => rest);
  return { ...fab, classes, stations: fab.stations.map(station), routes: Object.fromEntries(routes) };
}

const meanOf = ({ points }: Result, metric: string): number => points[0].metrics[metric]?.mean ?? Number.NaN;

function estimateText({ points }: Result, metric: string): string {
  const { mean, upper } = points[0].metrics[metric];
  return `${figure(mean)} ± ${figure(upper - mean, 2)}`;
}

export async function fabCheck(folder: string): Promise<void> {
  const { study } = await importSource(folder);
  const fab = study.model as Fab;
  const delays = Object.keys(DAYS).map((name) => `cycleTime@${name}`);
  const shares = Object.keys(BUSY_SHARES).map((name) => `utilisation@${name}`);

  const withFullBatch: Change = ({ batch, ...step }) => ({
    ...step,
    batch: batch && { size: (batch as Written).size },
  });
  const alwaysUp = changed(
    fab,
    ({ name, servers, place }) => ({ name, servers, place }),
    ({ setup: _, ...step }) => withFullBatch(step),
  );
  const busy = await run({ ...study, model: alwaysUp, metrics: shares, ...SHORT });
  const unlimited = changed(
    fab,
    ({ name, place }) => ({ name, servers: 'infinite', place }),
    ({ name, station, service, chance, rework }) => ({ name, station, service, chance, rework }),
  );
  // The arithmetic counts a move after every step, even to and from the place for which the files give none.
  const travel = fab.travel.Fab.Fab;
  const unhindered = await run({ ...study, model: { ...unlimited, travel }, metrics: delays, ...SHORT });
  const whole = await run({ ...study, metrics: [...delays, ...shares], ...LONG });
  const asPublished = { ...changed(fab, (station) => station, withFullBatch), classes: fab.classes };
  const full = await run({ ...study, model: asPublished, metrics: delays, ...LONG });

  printHeadings(
    'Busy shares',
    'Tools',
    'Arithmetic',
    'With no outages or set-ups, and full batches',
    'Utilisation as imported',
  );
  const gaps = Object.entries(BUSY_SHARES).map(([name, share], at) => {
    printRow(name, share, figure(meanOf(busy, shares[at])), figure(meanOf(whole, shares[at])));
    return Math.abs(meanOf(busy, shares[at]) - share);
  });
  printHeadings(
    'Days',
    'Lots',
    'No waiting: arithmetic',
    'simulated',
    'As imported',
    'With full batches',
    'PySCFabSim',
    'LogiFabSim',
  );
  const days = Object.entries(DAYS).map(([name, [least, ...published]], at) => {
    const [free, real] = [unhindered, whole].map((result) => meanOf(result, delays[at]));
    printRow(
      name,
      least,
      figure(free),
      ...[whole, full].map((result) => estimateText(result, delays[at])),
      ...published,
    );
    const near = !name.startsWith('Hot') || published.every((other) => Math.abs(real / other - 1) <= 0.1);
    return { gap: Math.abs(free - least), near };
  });
  console.log();
  judge(
    'busy shares are within 0.005 of the arithmetic',
    gaps.every((gap) => gap <= 0.005),
  );
  judge(
    'days with no waiting are within 0.1 of the arithmetic',
    days.every(({ gap }) => gap <= 0.1),
  );
  judge(
    'hot lots are within 10% of both published means',
    days.every(({ near }) => near),
  );
}
