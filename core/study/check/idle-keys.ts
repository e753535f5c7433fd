// Keys that are allowed but change nothing, which usually means that the user expected something else.
import { isDeepStrictEqual } from 'node:util';
import type { StudyPath } from '../../errors.ts';
import { blocks } from '../../models/network/stability.ts';
import { EXIT, type Step, topologyOf } from '../../models/network/topology.ts';
import type { ModelSpec, NetworkSpec } from '../../models/spec.ts';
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
    model.type === 'network' ? [...inStations(model), ...inClasses(model), ...inStart(model, closed)] : [];
  let notices = inModel(study.model);
  // A key is not idle if some scenario puts it to work.
  for (const { model } of study.scenarios ?? []) {
    if (notices.length === 0) break;
    const alsoIdle = new Set(inModel(model).map(({ message }) => message));
    notices = notices.filter(({ message }) => alsoIdle.has(message));
  }
  return [...arrivalRate(written, closed), ...notices, ...unchangedScenarios(study, written)].slice(0, MOST_NOTICES);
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
  const { steps, classes } = topologyOf(network);
  const stationsAfter = ({ branches }: Step) => branches.flatMap(({ to }) => (to === EXIT ? [] : steps[to].station));
  const fed = new Set(steps.flatMap(stationsAfter));
  const forks = steps.map(stationsAfter).filter((targets) => targets.length > 1);

  for (const [at, station] of network.stations.entries()) {
    const { name, discipline, setup, next, servers } = station;
    const notice = (message: string, ...keys: string[]): Notice => ({
      message: `Station ${quote(name)} ${message}`,
      path: ['model', 'stations', at, ...keys],
    });
    const here = steps.filter((step) => step.station === at);
    if (here.length === 0) {
      yield notice('has no effect: no customer ever reaches it. Check the next or route that should lead here.');
      continue;
    }
    const varies = (property: (step: Step) => number) => here.some((step) => property(step) !== property(here[0]));
    const followed = here.some(({ classIndex }) => {
      const { route, next: own = {} } = network.classes?.[classIndex] ?? {};
      return !route && !Object.hasOwn(own, name);
    });

    if (servers === 'infinite' && discipline !== 'fifo' && discipline !== 'ps') {
      yield notice('has infinite servers, so nobody waits and its discipline has no effect.', 'discipline');
    } else if (discipline.endsWith('priority') && !varies((step) => classes[step.classIndex].priority)) {
      yield notice(
        'serves in order of arrival, since its customers all have one priority. Give classes theirs.',
        'discipline',
      );
    }
    if (setup && here.length === 1) {
      yield notice('never sets up: that takes two classes, or two steps of a route, to change between.', 'setup');
    }
    if (blocks(station) && !fed.has(at)) {
      yield notice('has no station before it to block, so arrivals that find it full are lost.', 'whenFull');
    }
    if (next && !followed) yield notice('is left by every class in its own way, so this next has no effect.', 'next');
    if (!next && followed && forks.some((targets) => targets.includes(at) && targets.includes(at + 1))) {
      const following = quote(network.stations[at + 1].name);
      yield notice(
        `has no next, so its customers go on to ${following}, another branch of the same choice. Write next: {} to let them leave, or next: ${following} to confirm it.`,
      );
    }
  }
}

function* inClasses(network: NetworkSpec): Generator<Notice> {
  const { stations, classes = [] } = network;
  const topology = topologyOf(network);
  const ranked = classes.findIndex(({ priority }) => priority !== classes[0].priority);
  if (ranked >= 0 && !stations.some(({ discipline }) => discipline.endsWith('priority'))) {
    const message = 'Priorities have no effect until a station has discipline: priority or preemptive-priority.';
    yield { message, path: ['model', 'classes', ranked, 'priority'] };
  }
  for (const [at, spec] of classes.entries()) {
    const { firstStep, endStep } = topology.classes[at];
    const visited = new Set(topology.steps.slice(firstStep, endStep).map(({ station }) => stations[station].name));
    for (const key of ['service', 'next'] as const) {
      for (const station of Object.keys(spec[key] ?? {}).filter((name) => !visited.has(name))) {
        const message = `This has no effect: class ${quote(spec.name)} never reaches ${quote(station)}.`;
        yield { message, path: ['model', 'classes', at, key, station] };
      }
    }
  }
}

function* unchangedScenarios({ model: base, scenarios = [] }: Study, written: unknown): Generator<Notice> {
  for (const [at, { name, model }] of scenarios.entries()) {
    if (!isDeepStrictEqual(model, base)) continue;
    const message = `Scenario ${quote(name)} is the same as the study's own model. Every scenario meets the same arrival rates.`;
    yield { message, path: ['scenarios', Array.isArray(valueAt(written, 'scenarios')) ? at : name] };
  }
}
