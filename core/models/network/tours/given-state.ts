import { InputError, type StudyPath } from '../../../errors.ts';
import type { NetworkSpec } from '../../spec.ts';
import type { TourState } from '../../tour-job.ts';
import { networkOf } from '../network.ts';
import { populationsOf } from '../start.ts';
import { marksOf } from './marks.ts';

/** One line of a tour-defining state as the user writes it. */
export interface Place {
  station: string;
  class?: string;
  /** Left out: all of the class who are not placed elsewhere. */
  customers?: number;
}

function refuse(message: string, ...path: StudyPath): never {
  throw new InputError(message, ['method', 'state', ...path]);
}

function indexOf(kind: 'station' | 'class', named: { name: string }[], name: string, line: number): number {
  const plain = (text: string): string => text.trim().toLowerCase();
  const exact = named.findIndex((item) => item.name === name);
  const index = exact >= 0 ? exact : named.findIndex((item) => plain(item.name) === plain(name));
  if (index >= 0) return index;
  const names = named.flatMap((item) => (item.name ? [`"${item.name}"`] : [])).slice(0, 20);
  const mend = names.length > 0 ? `Use one of ${names.join(', ')}` : `Remove ${kind}`;
  return refuse(`The model has no ${kind} "${name}". ${mend}.`, line, kind);
}

/** A class whose route comes back to a station is placed at its first visit. */
export function givenState(spec: NetworkSpec, places: readonly Place[], population: number): TourState {
  const { classes, steps } = networkOf(spec);
  const state = steps.map(() => 0);
  const populations = populationsOf(spec, population);
  const unplaced = [...populations];
  const rests = new Map<number, number>();
  for (const [line, place] of places.entries()) {
    if (place.class === undefined && classes.length > 1) {
      refuse('The model has several classes. Say which of them is at this station, with class.', line);
    }
    const station = indexOf('station', spec.stations, place.station, line);
    const classIndex = place.class === undefined ? 0 : indexOf('class', classes, place.class, line);
    const step = steps.findIndex((one) => one.station === station && one.classIndex === classIndex);
    if (step < 0) refuse(`These customers never come to station "${place.station}". Place them elsewhere.`, line);
    if (place.customers === undefined) {
      if (rests.has(classIndex)) refuse('Only one place of a class may leave out customers. Add it here.', line);
      rests.set(classIndex, step);
    }
    state[step] += place.customers ?? 0;
    unplaced[classIndex] -= place.customers ?? 0;
  }
  for (const [classIndex, left] of unplaced.entries()) {
    const rest = rests.get(classIndex);
    if (rest !== undefined && left >= 0) state[rest] += left;
    else if (left !== 0) {
      const { name } = classes[classIndex];
      refuse(
        `The state places ${populations[classIndex] - left} customers${name ? ` of class "${name}"` : ''}, but there are ${populations[classIndex]}. ` +
          'Change the counts, or leave out customers at one station so that it takes the rest.',
      );
    }
  }
  const marks = marksOf(spec, state);
  if (typeof marks === 'string')
    refuse(`The model does not regenerate in this state: ${marks}. Give another, or remove state.`);
  return state;
}
