// Numbers shared by the TypeScript and the AssemblyScript sides.

// Kinds of station. A plain one is FIFO with no other feature, and takes the short path through the event loop.
export const PLAIN = 0;
export const QUEUEING = 1;
export const DELAY = 2;
export const SHARED = 3;

// Orders of service.
export const FIFO = 0;
export const LIFO = 1;
export const SHORTEST = 2;
export const LONGEST = 3;
export const PRIORITY = 4;
export const PREEMPTIVE = 5;

// Counters of a step.
export const SERVED = 0;
export const LOST = 1;
export const STAYED = 2;
export const WAITED = 3;
export const PRESENT = 4;
export const QUEUED = 5;
// Of a class.
export const FINISHED = 6;
export const CYCLE_TIME = 7;
export const CYCLE_WAIT = 8;
export const RESPONSE_TIME = 9;
// Of a station.
export const BUSY = 10;
export const DOWN = 11;
// Of the network.
export const CLOCK = 12;

// Conditions on a station in a tour-defining state.
export const UNCONDITIONAL = 0;
/** Its one server is serving, not setting up; and, for the next two, the service is in that part of its course. */
export const IN_SERVICE = 1;
export const FIRST_STAGE = 2;
export const JUST_STARTED = 3;
/** Every server is set up for the step. */
export const SET_UP = 4;

/** State weights that each innovation is multiplied by; the first is always 1. */
export const WEIGHTS = 8;
/** A control holds a sum for each weight, then the sum of squared innovations less their variance. */
export const CONTROL_SUMS = 9;

/** A histogram's cells: zeros, values below the first bin, then the bins. */
export const HISTOGRAM_CELLS = 4096;
