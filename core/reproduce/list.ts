import { CHENG_KLEIJNEN } from './cheng-kleijnen/index.ts';
import type { Reproduction } from './table.ts';

export const REPRODUCTIONS: Reproduction[] = [...CHENG_KLEIJNEN];
