// Arrivals at the very times of a log, with its classes and service times if the study names them.
import { InputError, ModelError } from '../../../errors.ts';
import type { PackedLog } from '../../../schema/replay.ts';
import { quote } from '../../../schema/words.ts';
import { fromBase64 } from '../../../wasm/base64.ts';
import type { ModelSources } from '../../model.ts';
import type { NetworkSpec } from '../../spec.ts';
import { LOG_WINDOW } from '../codes.ts';
import { feature } from './feature.ts';

const WINDOW_CHARACTERS = (LOG_WINDOW / 3) * 4;

const logOf = ({ arrivals }: NetworkSpec): PackedLog => arrivals.replay?.log as PackedLog;

const loaded = new WeakMap<PackedLog, string>();

/** A long log is kept beside the run, and not in the study. */
export async function loadLog(spec: NetworkSpec, sources: ModelSources | undefined): Promise<void> {
  const log = logOf(spec);
  if (log.hash === undefined || loaded.has(log)) return;
  const data = await sources?.bundle(log.hash);
  if (data === undefined)
    throw new ModelError(`The replayed log ${spec.arrivals.replay?.file} is not with this run. Run the study again.`);
  loaded.set(log, data);
}

export function logWindow(spec: NetworkSpec, index: number): Uint8Array {
  const log = logOf(spec);
  const text = (log.data ?? loaded.get(log) ?? '').slice(index * WINDOW_CHARACTERS, (index + 1) * WINDOW_CHARACTERS);
  if (text === '')
    throw new ModelError(
      'The replayed log has fewer rows than it says. Remove log from the study, to read its file again.',
    );
  return fromBase64(text);
}

export const replay = feature({
  keys: {},
  modelUse({ arrivals, classes = [] }) {
    const at = classes.findIndex((one) => one.arrivals?.replay);
    return at >= 0 ? ['classes', at, 'arrivals', 'replay'] : arrivals.replay && ['arrivals', 'replay'];
  },
  preserves: {
    customers: true,
    progress: true,
    whereabouts: true,
    regeneration: () => ({ cause: 'a log is played once', mend: 'remove replay' }),
  },
  completeModel({ spec, refuse, findClass, path }) {
    const { classes = [], stations, arrivals } = spec;
    const own = classes.findIndex((one) => one.arrivals || one.arrivalRate !== undefined);
    if (own >= 0)
      refuse(
        'takes all of its arrivals from a log, so no class can have its own. Put replay under model.arrivals, and name its class column.',
        'classes',
        own,
      );
    if (typeof spec.arrivalRate !== 'number' || spec.busyness)
      refuse(
        'replays a log, which says when it is busy. Remove the timetable or busyness; arrivalRate: 120% plays it faster.',
        'arrivals',
        'replay',
      );
    const log = logOf(spec);
    const names = log.classes?.map((name) => findClass(name, [...path, 'arrivals', 'replay', 'class']));
    if (names)
      spec.arrivals = { ...arrivals, replay: { file: '', ...arrivals.replay, log: { ...log, classes: names } } };
    if (!log.service) return;
    const [first] = stations;
    const isTimed =
      first.service ||
      first.servedBy?.some(({ service }) => service) ||
      classes.some((one) => one.service?.[first.name] || one.entry || one.route);
    if (isTimed)
      refuse(
        `takes the service times at ${quote(first.name)} from the log, so all must enter there, with no route and no other time for it. Remove those, or replay's service.`,
        'stations',
        0,
      );
  },
  checkTiming(_, { horizon }) {
    if (horizon === undefined)
      throw new InputError('A log is played once, from empty. Give the study a horizon.', ['model', 'arrivals']);
  },
  build: (builder) => ({
    stream({ handle }) {
      const { wasm, network, sites } = builder;
      const { rows, tick, start, length, classes, service } = logOf(network.spec);
      const handles = classes?.map((name) => builder.classes[network.classes.findIndex((one) => one.name === name)]);
      wasm.addReplay(handle, rows, tick, start, length / rows, handles ? builder.list(handles) : 0, service?.tick ?? 0);
      builder.noteTable();
      if (service) for (const copy of sites[0].copies) wasm.drawOnArrival(copy);
    },
  }),
});
