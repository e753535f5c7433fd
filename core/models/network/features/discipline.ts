// Orders of service other than first come, first served. lanes.ts turns a station's rules into lanes.
import type { NetworkSpec, Rule, StationSpec } from '../../spec.ts';
import { feature, HARMLESS } from './feature.ts';

/** The disciplines that the formulas, and the marks of a closed network's tours, know. */
const CLASSICAL: readonly unknown[] = ['lifo', 'spt', 'lpt', 'priority', 'preemptive-priority'];

/** They leave no ties. */
export const FINAL_RULES: readonly Rule[] = ['fifo', 'lifo', 'random'];

const isClassical = (station: StationSpec | undefined): boolean => CLASSICAL.includes(station?.discipline);

export function rulesOf({ discipline }: StationSpec): Rule[] {
  if (discipline === 'ps') return ['fifo'];
  return discipline === 'preemptive-priority' ? ['priority'] : [discipline].flat();
}

const hasDueDates = ({ classes = [] }: NetworkSpec): boolean => classes.some(({ due }) => due !== undefined);

export const discipline = feature({
  keys: {},
  stationUse: ({ discipline }) => (discipline === 'fifo' || discipline === 'ps' ? undefined : 'discipline'),
  preserves: { ...HARMLESS, formulas: isClassical, lossFormulas: isClassical, marks: isClassical },
  completeStation(station, { spec, refuse }) {
    const rules = rulesOf(station);
    for (const [at, rule] of rules.entries()) {
      const place = Array.isArray(station.discipline) ? ['discipline', at] : ['discipline'];
      if (rules.indexOf(rule) < at) refuse(`lists the rule ${rule} twice. Keep the first.`, ...place);
      if (FINAL_RULES.includes(rules[at - 1])) {
        refuse(
          `has ${rule} after ${rules[at - 1]}, which leaves no ties to break. Put ${rules[at - 1]} last.`,
          ...place,
        );
      }
      if ((rule === 'earliest-due' || rule === 'critical-ratio') && !hasDueDates(spec)) {
        refuse(
          `serves by ${rule}, but no class has a due date. Give one the time allowed, such as due: 4 h.`,
          ...place,
        );
      }
    }
    if (Array.isArray(station.discipline) && rules.length === 1) station.discipline = rules[0];
  },
  build: ({ wasm }) => ({
    station({ spec, copies }) {
      if (spec.discipline !== 'preemptive-priority' || spec.servers === 'infinite') return;
      for (const copy of copies) wasm.addPreemption(copy);
    },
  }),
});
