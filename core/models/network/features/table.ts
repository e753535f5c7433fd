// Every feature of the network, and the questions that are asked of them all.
import type { StudyPath } from '../../../errors.ts';
import type { ClassSpec, NetworkSpec, RouteStep, StationSpec } from '../../spec.ts';
import { appointments } from './appointments.ts';
import { autoscale } from './autoscale.ts';
import { balance } from './balance.ts';
import { batch } from './batch.ts';
import { baulk } from './baulk.ts';
import { becomes } from './becomes.ts';
import { capacity } from './capacity.ts';
import { discipline } from './discipline.ts';
import { due } from './due.ts';
import { entry } from './entry.ts';
import { failures } from './failures.ts';
import type { Feature, Property, Reason } from './feature.ts';
import { fork } from './fork.ts';
import { freeAfter } from './free-after.ts';
import { maintenance } from './maintenance.ts';
import { noQueue } from './no-queue.ts';
import { patience } from './patience.ts';
import { profile } from './profile.ts';
import { rates } from './rates.ts';
import { replay } from './replay.ts';
import { resources } from './resources.ts';
import { sameServer } from './same-server.ts';
import { sampling } from './sampling.ts';
import { servedBy } from './served-by.ts';
import { setup } from './setup.ts';
import { shifts } from './shifts.ts';
import { stock } from './stock.ts';
import { timeouts } from './timeouts.ts';
import { travel } from './travel.ts';
import { whenLost } from './when-lost.ts';

/** Their hooks are called in this order. A resource is seized last, by one who has not baulked. */
export const FEATURES = [
  discipline,
  noQueue,
  capacity,
  patience,
  timeouts,
  baulk,
  whenLost,
  setup,
  freeAfter,
  batch,
  sameServer,
  failures,
  maintenance,
  shifts,
  balance,
  autoscale,
  fork,
  sampling,
  travel,
  entry,
  becomes,
  due,
  rates,
  appointments,
  replay,
  profile,
  stock,
  servedBy,
  resources,
] as const;

type Scope = keyof Feature['keys'];
type ShapesIn<Where extends Scope, Row = (typeof FEATURES)[number]> = Row extends { keys: Record<Where, infer Shape> }
  ? Shape
  : never;
type AllOf<Union> = (Union extends unknown ? (one: Union) => void : never) extends (all: infer All) => void
  ? All
  : never;
type Known<Shape> = { [Key in keyof Shape as string extends Key ? never : Key]: Shape[Key] };
type KeysIn<Where extends Scope> = Known<AllOf<ShapesIn<Where>>>;

/** Keys that a feature has added to the model, but whose feature has no row above. */
type WithoutRow =
  | Exclude<keyof StationSpec, 'name' | 'servers' | 'discipline' | 'service' | 'next' | keyof KeysIn<'station'>>
  | Exclude<keyof RouteStep, 'station' | 'name' | 'service' | keyof KeysIn<'step'>>
  | Exclude<
      keyof ClassSpec,
      'name' | 'share' | 'population' | 'priority' | 'service' | 'next' | 'route' | keyof KeysIn<'class'>
    >
  | Exclude<
      keyof NetworkSpec,
      'type' | 'arrivals' | 'start' | 'period' | 'stations' | 'classes' | 'routes' | keyof KeysIn<'model'>
    >;

/** A missing row fails to compile here, with the name of its key. */
export const ROWS: readonly Feature[] & Record<WithoutRow, 'needs a row in FEATURES'> = FEATURES;

/** The schemas of all the features' keys in one place of a study. */
export function keysIn<Where extends Scope>(where: Where): KeysIn<Where> {
  return Object.assign({}, ...ROWS.map(({ keys }) => keys[where]));
}

/** A place where a model calls for a feature. */
export interface Use {
  feature: Feature;
  /** From the model. Its last item is the key. */
  path: StudyPath;
  station?: StationSpec;
}

export function keyUsed(feature: Feature, where: Scope, item: object): string | undefined {
  return Object.keys(feature.keys[where] ?? {}).find((key) => (item as Record<string, unknown>)[key] !== undefined);
}

/** Each route once, with where it is written. */
export function routesOf({ routes = {}, classes = [] }: NetworkSpec): [StudyPath, RouteStep[]][] {
  return [
    ...Object.entries(routes).map(([name, route]): [StudyPath, RouteStep[]] => [['routes', name], route]),
    ...classes.flatMap(({ route }, at): [StudyPath, RouteStep[]][] =>
      Array.isArray(route) ? [[['classes', at, 'route'], route]] : [],
    ),
  ];
}

/** In the order of the table. A feature is listed at most once for each station, and once for the rest of the model. */
export function findUses(spec: NetworkSpec): Use[] {
  const stops = routesOf(spec).flatMap(([path, route]) => route.map((step, at) => ({ step, path: [...path, at] })));
  return ROWS.flatMap((feature) => {
    const bySteps = new Map<string, StudyPath>();
    for (const { step, path } of feature.keys.step ? stops : []) {
      const key = bySteps.has(step.station) ? undefined : keyUsed(feature, 'step', step);
      if (key) bySteps.set(step.station, [...path, key]);
    }
    const uses = spec.stations.flatMap((station, at): Use[] => {
      const key = feature.stationUse?.(station) ?? keyUsed(feature, 'station', station);
      const path = key ? ['stations', at, key] : bySteps.get(station.name);
      return path ? [{ feature, path, station }] : [];
    });
    const classKeys = (spec.classes ?? []).map((one) => keyUsed(feature, 'class', one));
    const [at, key] = [classKeys.findIndex(Boolean), keyUsed(feature, 'model', spec)];
    const path = key ? [key] : at >= 0 ? ['classes', at, classKeys[at] as string] : feature.modelUse?.(spec);
    return path ? [...uses, { feature, path }] : uses;
  });
}

const known = new WeakMap<NetworkSpec, { all: Use[]; byStation: Map<StationSpec | undefined, Use[]> }>();

/** Of a completed model: at one station, or anywhere. */
export function usesOf(spec: NetworkSpec, station?: StationSpec): Use[] {
  let uses = known.get(spec);
  if (!uses) {
    uses = { all: findUses(spec), byStation: new Map() };
    for (const use of uses.all) uses.byStation.set(use.station, [...(uses.byStation.get(use.station) ?? []), use]);
    known.set(spec, uses);
  }
  return station ? (uses.byStation.get(station) ?? []) : uses.all;
}

/** The first use of a feature that does not preserve the property, with the feature's reason if it gives one. */
export function breachOf(
  spec: NetworkSpec,
  property: Property,
  station?: StationSpec,
): (Use & { reason?: Reason }) | undefined {
  for (const use of usesOf(spec, station)) {
    const assurance = use.feature.preserves?.[property] ?? false;
    const verdict = typeof assurance === 'function' ? assurance(use.station, spec) : assurance;
    if (verdict !== true) return { ...use, reason: verdict || undefined };
  }
  return undefined;
}

/** Of the whole model, or of one station. */
export function preserves(spec: NetworkSpec, property: Property, station?: StationSpec): boolean {
  return breachOf(spec, property, station) === undefined;
}
