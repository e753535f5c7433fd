import { CHENG_KLEIJNEN } from './cheng-kleijnen/index.ts';
import { FOWLER } from './fowler/index.ts';
import { LAVENBERG_SAUER } from './lavenberg-sauer/index.ts';
import type { Reproduction } from './table.ts';
import { WHITT } from './whitt.ts';

export const REPRODUCTIONS: Reproduction[] = [...CHENG_KLEIJNEN, ...FOWLER, ...LAVENBERG_SAUER, ...WHITT];
