// The network's types, with the keys that the report draws and the engine does not take yet.
import type * as spec from '../models/spec.ts';
import type { Timetable } from '../schema/timetable.ts';

type Names = string | string[];
export type StationSpec = Omit<spec.StationSpec, 'servers' | 'whenFull'> & {
  servers: number | 'infinite' | Timetable;
  whenFull?: string;
  copies?: number;
  join?: 'all' | number;
} & Partial<
    Record<'pick' | 'balance' | 'atShiftEnd' | 'place', string> &
      Record<'uses' | 'seize' | 'release', Names> &
      Record<'fork' | 'whenLost' | 'freeAfter', unknown>
  >;
export type NetworkSpec = Omit<spec.NetworkSpec, 'stations' | 'classes'> & {
  stations: StationSpec[];
  classes?: (spec.ClassSpec & { becomes?: unknown; arrivalRate?: number | Timetable })[];
  arrivalRate?: number | Timetable;
  period?: number;
  travel?: unknown;
  resources?: Record<string, number | Timetable>;
};
