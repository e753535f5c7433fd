import type { Reproduction } from '../table.ts';
import { designsOf1995, designTables } from './designs.ts';
import { padTables } from './pad.ts';
import { priorityTables } from './priority.ts';
import { TABLE_1_OF_1995, TABLE_2, thetaTables } from './theta.ts';

const LATER = 'Cheng and Kleijnen, the multistage version';

export const CHENG_KLEIJNEN: Reproduction[] = [
  { name: 'cheng-kleijnen-1', source: `${LATER}, Table 1: designs for M/M/1`, tables: designTables },
  {
    name: 'cheng-kleijnen-2',
    source: `${LATER}, Table 2: theta of M/M/1`,
    tables: (bench) => thetaTables(bench, TABLE_2),
  },
  { name: 'cheng-kleijnen-3', source: `${LATER}, Table 3: SPT and LPT`, tables: priorityTables },
  { name: 'cheng-kleijnen-4', source: `${LATER}, Table 4: the PAD`, tables: padTables },
  {
    name: 'cheng-kleijnen-1995',
    source: 'Cheng and Kleijnen 1995, section 4.1 and Table 1: theta of M/M/1',
    tables: async (bench) => [await designsOf1995(bench), ...(await thetaTables(bench, TABLE_1_OF_1995))],
  },
];
