import * as z from 'zod';
import { LIMITS } from './limits.ts';
import { count, positive } from './numbers.ts';
import { dataSourceSchema } from './timetable.ts';

declare module '../random/distribution.ts' {
  interface ArrivalKeys {
    replay?: Replay;
  }
}

const { file, column, sheet, decimal, skipBadRows } = dataSourceSchema.shape;

/** What loading makes of the file. Times are in the study's unit. */
const packedLog = z.strictObject({
  rows: count.max(LIMITS.replayRows),
  /** What the packed times count. */
  tick: positive,
  /** The time of the first row, and from there to one mean gap after the last. */
  start: z.number().min(0),
  length: positive,
  classes: z.array(z.string()).optional(),
  service: z.strictObject({ tick: positive, mean: z.number().min(0), cv: z.number().min(0) }).optional(),
  /** A short log's packed rows; or for a long one, their SHA-256. */
  data: z.string().optional(),
  hash: z
    .string()
    .regex(/^[0-9a-f]{64}$/)
    .optional(),
});
export type PackedLog = z.output<typeof packedLog>;

const replayKeys = z.strictObject({
  file,
  column: column.describe('The column of arrival times. Default: the only one that could be.'),
  class: column.describe('The column of classes.'),
  service: column.describe('The column of service times at the first station.'),
  unit: z.string().min(1).optional().describe('Of bare numbers in a column whose heading names no unit.'),
  dates: z.enum(['dmy', 'mdy']).optional().describe('Needed only where the dates leave it in doubt.'),
  sheet,
  decimal,
  skipBadRows,
  log: packedLog.optional().describe('Filled in at loading.'),
});
export type Replay = z.output<typeof replayKeys>;

export const replaySchema = z.union([replayKeys, file.transform((name): Replay => ({ file: name }))]);
