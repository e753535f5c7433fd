import * as z from 'zod';

const tourCount = (least: number): z.ZodInt => z.int().min(least).max(1e15);

const placeSchema = z.strictObject({
  station: z.string().min(1),
  class: z.string().min(1).optional().describe('Needed when the network has several classes.'),
  customers: z.int().min(0).optional().describe('Left out: all of the class who are not placed elsewhere.'),
});

export const regenerativeSchema = z
  .strictObject({
    type: z.literal('regenerative'),
    rule: z
      .enum(['guarded', 'published'])
      .default('guarded')
      .describe("`published` is Lavenberg and Sauer's rule, whose intervals miss too often at a loose precision."),
    checkEvery: tourCount(1).default(10).describe('Tours between two looks at the precision (K).'),
    minTours: tourCount(2).default(10).describe('Never stop before this many tours (L).'),
    maxTours: tourCount(2)
      .default(1e9)
      .describe('Never run more tours than this (M). Equal to minTours, it fixes their number.'),
    state: z
      .array(placeSchema)
      .min(1)
      .optional()
      .describe('Where the customers of a closed network are when a tour starts. Default: chosen from a pilot.'),
  })
  .superRefine(({ minTours, maxTours }, context) => {
    if (maxTours >= minTours) return;
    const message = `maxTours (${maxTours}) is below minTours (${minTours}). Raise maxTours, or lower minTours.`;
    context.addIssue({ code: 'custom', path: ['maxTours'], message });
  });

export type RegenerativeOptions = z.output<typeof regenerativeSchema>;
