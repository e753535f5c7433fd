// The processes by which customers arrive.
import { type Arrivals, isExponential, meanBatchSize, meanOf } from '../../random/distribution.ts';
import type { Timetable } from '../../schema/timetable.ts';
import { sum } from '../../stats/moments.ts';
import type { ClassSpec, NetworkSpec } from '../spec.ts';
import type { Stream } from './features/feature.ts';
import { combined } from './timetable.ts';

/** One process of arrivals. Without rates in the model, the rates of all of them add up to 1. */
export interface StreamSpec extends Omit<Stream, 'handle'> {
  classes: { classIndex: number; share: number }[];
}

export const hasOwnRates = ({ arrivalRate, classes = [] }: NetworkSpec): boolean =>
  arrivalRate !== undefined || classes.some((one) => one.arrivalRate !== undefined);

/** Some classes circulate while others come and go. */
export const isMixed = (spec: NetworkSpec): boolean =>
  !!spec.classes?.some(({ population }) => population !== undefined) &&
  spec.classes.some(({ share, arrivalRate }) => share || arrivalRate !== undefined);

const isPoisson = (arrivals: Arrivals): boolean => isExponential(arrivals) && !arrivals.batch && !arrivals.bursts;

export function timesFactor(level: number | Timetable, factor: number): number | Timetable {
  if (typeof level === 'number') return level * factor;
  if (factor === 1) return level;
  return Object.fromEntries(Object.entries(level).map(([start, value]) => [start, value * factor]));
}

/** Classes with shares come in one stream. So do steady Poisson streams, which that leaves just as they were. */
function writtenStreamsOf(spec: NetworkSpec): StreamSpec[] {
  const classes: Partial<ClassSpec>[] = spec.classes ?? [{ share: 1 }];
  const streams: StreamSpec[] = [];
  const together: StreamSpec['classes'] = [];
  const byShare = classes.some(({ share }) => share);
  for (const [classIndex, { name, share, arrivalRate, arrivals }] of classes.entries()) {
    const own = arrivalRate ?? (share ? timesFactor(spec.arrivalRate ?? 1, share) : 0);
    if (own === 0) continue;
    const isSteadyPoisson = typeof own === 'number' && isPoisson(arrivals ?? spec.arrivals) && isPoisson(spec.arrivals);
    if (byShare ? !arrivals : isSteadyPoisson) together.push({ classIndex, share: share ?? (own as number) });
    else
      streams.push({
        name: ` ${name}`,
        arrivals: arrivals ?? spec.arrivals,
        rate: own,
        classes: [{ classIndex, share: 1 }],
      });
  }
  if (together.length === 0) return streams;
  const total = together.reduce((sum, { share }) => sum + share, 0);
  const shared = together.map(({ classIndex, share }) => ({ classIndex, share: share / total }));
  return [
    { name: '', arrivals: spec.arrivals, rate: timesFactor(spec.arrivalRate ?? 1, total), classes: shared },
    ...streams,
  ];
}

export const stockTotal = ({ classes = [] }: NetworkSpec): number =>
  sum(classes.flatMap(({ stock = {} }) => Object.values(stock)));

/** Nobody ever arrives, but some are there from the start. */
export function isBacklogOnly(spec: NetworkSpec): boolean {
  const levels = [spec, ...(spec.classes ?? [])]
    .map(({ arrivalRate }) => arrivalRate)
    .filter((level) => level !== undefined);
  const isZero = (level: number | Timetable): boolean =>
    Object.values(typeof level === 'number' ? [level] : level).every((rate) => rate === 0);
  return levels.length > 0 && levels.every(isZero) && stockTotal(spec) > 0;
}

/** Their rates are those of the customers who really come, on an average day. */
export function streamsOf(spec: NetworkSpec): StreamSpec[] {
  if (isBacklogOnly(spec)) {
    const classIndex = spec.classes?.findIndex(({ stock }) => stock) ?? 0;
    return [{ name: '', arrivals: spec.arrivals, rate: { 0: 0 }, classes: [{ classIndex, share: 1 }] }];
  }
  const busyness = spec.busyness && hasOwnRates(spec) ? meanOf(spec.busyness) : 1;
  return writtenStreamsOf(spec).map((stream) => {
    const { appointments, noShow = 0, batch } = stream.arrivals;
    if (appointments === undefined)
      return busyness === 1 ? stream : { ...stream, rate: timesFactor(stream.rate, busyness) };
    const booked = (meanBatchSize(batch) * (1 - noShow)) / appointments;
    return { ...stream, rate: combined([stream.rate], ([rate]) => (rate > 0 ? booked : 0)) };
  });
}
