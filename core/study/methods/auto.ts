import * as z from 'zod';

export const autoSchema = z.strictObject({
  type: z.literal('auto'),
  varianceReduction: z.boolean().default(true).describe('Narrow the intervals with control variates.'),
});

export type AutoOptions = z.output<typeof autoSchema>;
