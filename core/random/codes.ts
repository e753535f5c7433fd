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
