import type { Reproduction } from './table.ts';

export const REPRODUCTIONS: Reproduction[] = [];
