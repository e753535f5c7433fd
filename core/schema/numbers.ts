import * as z from 'zod';

/** A whole number from 1 up. */
export const count = z.int().min(1);

export const positive = z.number().positive();

/** A part of a whole that leaves some over: from 0 up to, but not including, 1. */
export const share = z.number().min(0).lt(1);

export const probability = z.number().min(0).max(1);
