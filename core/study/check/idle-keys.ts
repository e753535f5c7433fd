// Keys that are allowed but change nothing, which usually means that the user expected something else.
import type { StudyPath } from '../../errors.ts';
import { blocks } from '../../models/network/features/capacity.ts';
import { rulesOf } from '../../models/network/features/discipline.ts';
import { poolsNeededAt } from '../../models/network/features/resources.ts';
import { EXIT, networkOf, poolsOf, routeOf, type Step } from '../../models/network/network.ts';
import type { ModelSpec, NetworkSpec, StationSpec } from '../../models/spec.ts';
import { isMap } from '../../schema/parts.ts';
import { quote } from '../../schema/words.ts';
import { hasOwnPopulations } from '../own-rate.ts';
import type { Study } from '../study.ts';

export interface Notice {
  message: string;
  path: StudyPath;
}

const MOST_NOTICES = 10;

/** `written` is the tidied input, which still has the keys that the study has dropped. */
export function idleKeys(study: Study, written: unknown): Notice[] {
  const closed = study.populations !== undefined || hasOwnPopulations(study.model);
  const inModel = (model: ModelSpec): Notice[] =>
    model.type === 'network'
      ? [...inStations(model), ...inClasses(model), ...inModelKeys(model), ...inStart(model, closed)]
      : [];
  let notices = inModel(study.model);
  // A key is not idle if some scenario puts it to work.
  for (const { model } of study.scenarios ?? []) {
    if (notices.length === 0) break;
    const alsoIdle = new Set(inModel(model).map(({ message }) => message));
    notices = notices.filter(({ message }) => alsoIdle.has(message));
  }
  return [...arrivalRate(written, closed), ...notices, ...unchangedScenarios(study, written)].slice(0, MOST_NOTICES);
}

const usesPriority = (station: StationSpec): boolean =>
  rulesOf(station).includes('priority') || station.whenFull === 'push-out';

/** As text, whatever the order of its keys. */
const canonical = (model: ModelSpec): string =>
  JSON.stringify(model, (_, value) =>
    isMap(value) ? Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)) : value,
  );

function* inModelKeys(network: NetworkSpec): Generator<Notice> {
  const { stations, classes = [], resources = {}, routes = {} } = network;
  for (const name of Object.keys(resources)) {
    if (stations.some((station) => poolsNeededAt(station).includes(name))) continue;
    yield {
      message: `This has no effect: no station uses or seizes ${quote(name)}, or is served by it.`,
      path: ['model', 'resources', name],
    };
  }
  for (const [name, route] of Object.entries(routes)) {
    if (classes.some((one) => routeOf(network, one) === route)) continue;
    yield { message: `This has no effect: no class has route: ${name}.`, path: ['model', 'routes', name] };
  }
}

function valueAt(value: unknown, ...keys: string[]): unknown {
  return keys.reduce((here, key) => (isMap(here) ? here[key] : undefined), value);
}

function* arrivalRate(written: unknown, closed: boolean): Generator<Notice> {
  for (const key of ['mean', 'rate', 'value']) {
    const value = valueAt(written, 'model', 'arrivals', key);
    if (closed || typeof value !== 'number' || value === 1) continue;
    const rate = key === 'rate' ? value : `1/${value}`;
    const message = `This has no effect: arrivals gives only a shape, and the study's axis sets the rate. For this very rate, write arrivalRates: [${rate}].`;
    yield { message, path: ['model', 'arrivals', key] };
  }
}

function* inStart({ arrivals, start, stations }: NetworkSpec, closed: boolean): Generator<Notice> {
  if (closed && (arrivals.dist !== 'exponential' || arrivals.batch)) {
    yield { message: 'This has no effect: nobody arrives at a closed network.', path: ['model', 'arrivals'] };
  }
  if (start === 'steady' && (closed || !stations.some(({ servers }) => servers === 'infinite'))) {
    const message = 'This has no effect: it applies to infinite servers in an open network.';
    yield { message, path: ['model', 'start'] };
  }
}

function* inStations(network: NetworkSpec): Generator<Notice> {
  const { steps, classes, nodes } = networkOf(network);
  const stationsAfter = ({ branches }: Step): number[] =>
    branches.flatMap(({ to }) =>
      to === EXIT ? [] : steps[to].kind === 'visit' ? steps[to].station : stationsAfter(steps[to]),
    );
  const fed = new Set(steps.flatMap(stationsAfter));
  const forks = steps.map(stationsAfter).filter((targets) => targets.length > 1);

  for (const [at, station] of network.stations.entries()) {
    const { name, discipline, setup, next, servers } = station;
    const notice = (message: string, ...keys: string[]): Notice => ({
      message: `Station ${quote(name)} ${message}`,
      path: ['model', 'stations', at, ...keys],
    });
    const here = nodes[at].steps.map((step) => steps[step]);
    if (here.length === 0) {
      yield notice('has no effect: no customer ever reaches it. Check the next or route that should lead here.');
      continue;
    }
    const varies = (property: (step: Step) => number) => here.some((step) => property(step) !== property(here[0]));
    const followed = here.some(({ classIndex }) => {
      const { route, next: own = {} } = network.classes?.[classIndex] ?? {};
      return !route && !Object.hasOwn(own, name);
    });

    if (servers === 'infinite' && !station.admits && discipline !== 'fifo' && discipline !== 'ps') {
      yield notice('has infinite servers, so nobody waits and its discipline has no effect.', 'discipline');
    } else if (
      !Array.isArray(discipline) &&
      usesPriority(station) &&
      !varies((step) => classes[step.classIndex].priority)
    ) {
      yield notice(
        `${station.whenFull === 'push-out' ? 'pushes nobody out' : 'serves in order of arrival'}, since its customers all have one priority. Give classes theirs.`,
        'discipline',
      );
    }
    if (station.atShiftEnd && typeof servers !== 'object')
      yield notice('has no shifts to end. Make servers a timetable.', 'atShiftEnd');
    if (setup && here.length === 1) {
      yield notice('never sets up: that takes two classes, or two steps of a route, to change between.', 'setup');
    }
    if (blocks(station) && !fed.has(at)) {
      yield notice('has no station before it to block, so arrivals that find it full are lost.', 'whenFull');
    }
    if (next && !followed) yield notice('is left by every class in its own way, so this next has no effect.', 'next');
    if (
      !next &&
      !station.fork &&
      followed &&
      forks.some((targets) => targets.includes(at) && targets.includes(at + 1))
    ) {
      const following = quote(network.stations[at + 1].name);
      yield notice(
        `has no next, so its customers go on to ${following}, another branch of the same choice. Write next: {} to let them leave, or next: ${following} to confirm it.`,
      );
    }
  }
}

function* inClasses(network: NetworkSpec): Generator<Notice> {
  const { stations, classes = [] } = network;
  const { steps } = networkOf(network);
  const ranked = classes.findIndex(({ priority }) => priority !== classes[0].priority);
  if (ranked >= 0 && !stations.some(usesPriority) && !poolsOf(network).some(({ order }) => order === 'priority')) {
    const message = 'Priorities have no effect until a station has discipline: priority or preemptive-priority.';
    yield { message, path: ['model', 'classes', ranked, 'priority'] };
  }
  for (const [at, spec] of classes.entries()) {
    const own = steps.filter(({ classIndex, kind }) => classIndex === at && kind === 'visit');
    // One who becomes this class at a station leaves it by this class's next.
    const changing = steps.filter(
      ({ branches, kind }) => kind === 'visit' && branches.some(({ classIndex }) => classIndex === at),
    );
    const visited = new Set([...own, ...changing].map(({ station }) => stations[station].name));
    for (const key of ['service', 'next', 'becomes'] as const) {
      for (const station of Object.keys(spec[key] ?? {}).filter((name) => !visited.has(name))) {
        const message = `This has no effect: class ${quote(spec.name)} never reaches ${quote(station)}.`;
        yield { message, path: ['model', 'classes', at, key, station] };
      }
    }
  }
}

function* unchangedScenarios({ model: base, scenarios = [] }: Study, written: unknown): Generator<Notice> {
  for (const [at, { name, model }] of scenarios.entries()) {
    if (canonical(model) !== canonical(base)) continue;
    const message = `Scenario ${quote(name)} is the same as the study's own model. Every scenario meets the same arrival rates.`;
    yield { message, path: ['scenarios', Array.isArray(valueAt(written, 'scenarios')) ? at : name] };
  }
}
