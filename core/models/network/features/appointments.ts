// Customers who are booked at even intervals, of whom some come late or not at all. streams.ts gives their rate.
import type { StudyPath } from '../../../errors.ts';
import { meanBatchSize } from '../../../random/distribution.ts';
import type { Timetable } from '../../../schema/timetable.ts';
import { hasOwnRates } from '../streams.ts';
import { feature, HARMLESS } from './feature.ts';

export const appointments = feature({
  keys: {},
  modelUse({ arrivals, classes = [] }): StudyPath | undefined {
    const at = classes.findIndex((one) => one.arrivals?.appointments);
    return at >= 0
      ? ['classes', at, 'arrivals', 'appointments']
      : arrivals.appointments
        ? ['arrivals', 'appointments']
        : undefined;
  },
  preserves: {
    ...HARMLESS,
    regeneration: () => ({ cause: 'appointments go by the clock', mend: 'use deterministic arrivals' }),
    freeFlow: () => false,
  },
  completeModel({ spec, refuse }) {
    if (!hasOwnRates(spec))
      refuse(
        'has appointments, which set their own rate. Give the other classes an arrivalRate in place of a share.',
        'classes',
      );
  },
  build: (builder) => ({
    stream({ name, handle, rate, arrivals: { appointments: interval, noShow = 0, lateness, batch } }) {
      if (!interval) return;
      const perSlot = meanBatchSize(batch);
      builder.wasm.addAppointments(
        handle,
        builder.rosterOf(rate as Timetable)(),
        interval / perSlot,
        perSlot,
        noShow,
        noShow > 0 ? builder.words(`no-shows${name}`) : 0,
        builder.times(`arrival lateness${name}`, lateness),
        builder.timing.horizon ?? Infinity,
      );
    },
  }),
});
