// Numbers shared by the TypeScript and the AssemblyScript sides.

/** Variates made at a time. */
export const BLOCK = 256;

/** Raw 32-bit words, for choices. */
export const BITS = 0;
export const CONSTANT = 1;
export const UNIFORM = 2;
export const EXPONENTIAL = 3;
export const ERLANG = 4;
export const HYPEREXPONENTIAL = 5;
export const GAMMA = 6;
export const LOGNORMAL = 7;
export const WEIBULL = 8;
export const TRIANGULAR = 9;
export const EMPIRICAL = 10;
export const GEOMETRIC = 11;
export const NORMAL = 12;
export const PARETO = 13;
export const PERT = 14;
/** Its table has two numbers for each phase: the mean, and the chance of reaching it. */
export const COXIAN = 15;
/**
 * Its table has the number of parts, then PART_FIELDS numbers for each: the shares of those before it, its family, its
 * two parameters and its scale. The parts' own tables follow, and their first parameter is a position in this one.
 */
export const MIXTURE = 16;
export const PART_FIELDS = 5;
