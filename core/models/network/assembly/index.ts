// What JavaScript may call of the core. Each file of features/assembly adds its own exports.

export * from '../../../random/assembly/exports';
export { addStream, startStream } from './arrivals';
export * from './build';
export { allowSlack, calendarTree, closeCalendar, forgetMatches, replayAll } from './calendar';
export * from './deadlock';
export { addDesk, innovationsOf, runDesk } from './desk';
// First, since the compiler inlines nothing in a function that it meets while it is inlining the same.
export { admitWithCare } from './flow';
export * from './hours';
export * from './line';
export {
  addDays,
  addMeasure,
  addMisses,
  addObserver,
  addPeriodQuota,
  addPeriods,
  addSamplers,
  addSpread,
  addTerm,
  cellsOf,
  finishEpisode,
  readMeasure,
  setSpread,
  takeMeasure,
  takeUnspent,
  watch,
} from './measure';
export { allocate, allocateScratch, chunkBefore, chunkEnd, makeRoom, stateEnd } from './memory';
export { runRecursion } from './recursion';
export * from './regeneration';
export { addRoster } from './roster';
export * from './run';
export * from './splitting';
export { addStaffing } from './staffing';
export * from './trace';
