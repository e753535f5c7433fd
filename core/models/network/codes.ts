// Numbers shared by the TypeScript and the AssemblyScript sides.

// Ranks of timers. At one instant they go off in this order.
/** The ends of stretches and shifts. */
export const FIRST = 0;
export const SERVICE = 1;
/** Failures and maintenance. */
export const RARE = 2;
export const DEADLINE = 3;
export const ARRIVAL = 4;
export const LAST = 5;

// Rules that rank waiting customers. 0 ends a list of them.
export const FIFO = 1;
export const LIFO = 2;
export const SHORTEST = 3;
export const LONGEST = 4;
export const PRIORITY = 5;
export const LEAST_SETUP = 6;
export const EARLIEST_DUE = 7;
export const CRITICAL_RATIO = 8;
export const LEAST_WORK_LEFT = 9;
export const RANDOM = 10;
/** A number drawn on arrival, which breaks the ties that another key leaves. */
export const LOT = 11;

// Rules that choose among stations.
export const AT_RANDOM = 0;
export const ROUND_ROBIN = 1;
export const SHORTEST_QUEUE = 2;
export const LEAST_WORK = 3;
export const TWO_CHOICES = 4;
export const FIRST_FREE = 5;

// Extras: what the short path must look for, beyond plain stations.
/** Hooks at the beginning or the end of a journey. */
export const JOURNEYS = 1;
/** Hooks at a station's entry or exit. */
export const DOORS = 2;
export const WAITS = 4;
export const LANES = 8;
/** A balancer, and the counts and the work that it reads. */
export const COPIES = 16;
export const POOLS = 32;
/** Drawn times that may meet. */
export const CONSTANTS = 64;
export const ALL_EXTRAS = 127;

// How a visit ends.
export const SERVED = 0;
export const DROPPED = 1;
export const ABANDONED = 2;
export const PUSHED_OUT = 3;
export const BAULKED = 4;
export const TIMED_OUT = 5;

// What a time-out cancels.
export const CANCEL_NOTHING = 0;
export const CANCEL_WAITING = 1;
export const CANCEL_ALL = 2;

// Counters of a step.
export const VISITS = 0;
export const LOST_HERE = 1;
export const DIVERTED = 2;
export const STAYED = 3;
export const WAITED = 4;
export const PRESENT = 5;
export const QUEUED = 6;
// Of a class.
export const FINISHED = 7;
export const LOST = 8;
export const CYCLE_TIME = 9;
export const CYCLE_WAIT = 10;
export const RESPONSE_TIME = 11;
// Of a station.
export const BUSY = 12;
export const DOWN = 13;
export const HELD_OVER = 14;
// Of the network, and the number or the gauge at any address.
export const CLOCK = 15;
export const CELL = 16;
export const GAUGE = 17;

// What an observer makes of the times that it sees.
export const MEAN = 0;
export const SQUARE = 1;
export const QUANTILE = 2;
export const WITHIN = 3;
export const ON_TIME = 4;
export const LOSS = 5;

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

/** A line keeps a customer's class in the last bits of its times. A power of 2. */
export const LINE_CLASSES = 16;

/** A line's control holds this many sums, which assembly/line.ts lists, and then one for each state weight. */
export const OWN_SUMS = 4;

/** A histogram's cells: zeros, values below the first bin, then the bins. */
export const HISTOGRAM_CELLS = 4096;

/** The bytes of a packed log that the engine sees at once. Base64 spells them in whole groups. */
export const LOG_WINDOW = 3 << 14;
