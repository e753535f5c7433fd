import { absentShare } from '../../models/network/features/shifts.ts';
import type { StationSpec } from '../../models/spec.ts';
import { counted, significant } from '../numbers.ts';
import { rangeText } from '../words.ts';

/** `8 × 2 servers`, or `4 to 21 servers` on a timetable. */
export function serversText({ servers, copies, servedBy, admits, autoscale }: StationSpec): string {
  if (servedBy) return `served by ${names(servedBy.map(({ pool }) => pool))}`;
  if (admits) return 'unlimited servers at times';
  if (servers === 'infinite') return 'no queue';
  if (autoscale)
    return `${autoscale.min} to ${autoscale.max}${copies ? ` × ${counted(String(servers), 'server')}` : ' servers'}`;
  const count = typeof servers === 'number' ? significant(servers, 6) : rangeText(servers);
  return `${copies && copies > 1 ? `${copies} × ` : ''}${counted(count, 'server')}`;
}

const RULES: Record<string, string> = {
  lifo: 'last in first',
  spt: 'shortest first',
  lpt: 'longest first',
  ps: 'time-shared',
  'preemptive-priority': 'priority interrupts',
  random: 'random order',
};

const spaced = (word: string): string => word.replaceAll('-', ' ');
const names = (value: string | string[]): string => [value].flat().join(', ');

/** A few words for each key of a station. A key that has none is left out of the diagram. */
const NOTES: {
  [Key in keyof StationSpec]?: (
    value: NonNullable<StationSpec[Key]>,
    station: StationSpec,
  ) => string | false | undefined;
} = {
  fork: () => 'splits',
  join: (parts) => `joins ${parts}`,
  pick: (rule) => `picks ${spaced(rule)}`,
  balance: (rule, { copies = 1 }) => copies > 1 && spaced(rule),
  discipline: (rules) =>
    [rules]
      .flat()
      .filter((rule) => rule !== 'fifo')
      .map((rule) => RULES[rule] ?? spaced(rule))
      .join(', '),
  capacity: (most, { whenFull }) =>
    `room for ${most}${whenFull === 'block' ? ', blocks' : whenFull === 'push-out' ? ', pushes out' : ''}`,
  patience: () => 'some give up',
  autoscale: ({ utilisation }) => `scales to ${significant(100 * utilisation)}% busy`,
  baulk: () => 'some baulk',
  shrinkage: (_, station) => `${significant(100 * absentShare(station))}% absent`,
  batch: ({ size, min }) => `batches of ${min < size ? `${min} to ` : ''}${size}`,
  uses: (resources) => `uses ${names(resources)}`,
  seize: (resources) => `takes ${names(resources)}`,
  release: (resources) => `gives back ${names(resources)}`,
  setup: () => 'set-ups',
  failures: () => 'breakdowns',
  maintenance: () => 'maintenance',
  atShiftEnd: (ending) => ending === 'pause' && 'pauses off shift',
  freeAfter: () => 'overlaps work',
  place: (place, { name }) => place !== name && `in ${place}`,
};

export function notesOf(station: StationSpec): string[] {
  return Object.entries(NOTES).flatMap(([key, note]) => {
    const value = station[key as keyof StationSpec];
    return (value !== undefined && note(value as never, station)) || [];
  });
}
