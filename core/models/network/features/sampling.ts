// Steps of a route that only some customers take, or that send some back. network.ts follows them.
import * as z from 'zod';
import type { StudyPath } from '../../../errors.ts';
import { probability, share } from '../../../schema/numbers.ts';
import { name } from '../../../schema/parts.ts';
import { nameFinder } from '../../../schema/words.ts';
import type { RouteStep } from '../../spec.ts';
import { feature, HARMLESS } from './feature.ts';

declare module '../../spec.ts' {
  interface RouteStep {
    chance?: number;
    rework?: { chance: number; to: string };
  }
}

/** By its name, or by its station if the route has just one step there. That step is then given the name. */
export function findStep(route: RouteStep[], typed: string, path: StudyPath): RouteStep {
  const named = route.find((step) => step.name === typed);
  if (named) return named;
  const isAlone = (step: RouteStep): boolean =>
    route.every((other) => other === step || other.station !== step.station);
  const labelOf = (step: RouteStep): string[] => [step.name ?? (isAlone(step) ? step.station : [])].flat();
  const label = nameFinder('step', route.flatMap(labelOf))(typed, path);
  const step = route.find((one) => labelOf(one).includes(label)) as RouteStep;
  step.name = label;
  return step;
}

export const sampling = feature({
  keys: {
    step: {
      chance: probability.optional().describe('The share of customers who take this step. Default: all.'),
      rework: z
        .strictObject({ chance: share, to: name })
        .optional()
        .describe('After this step, this share goes back to the step of that name.'),
    },
  },
  references: { step: { 'rework.to': ['step', 'station'] } },
  preserves: { ...HARMLESS, formulas: true, marks: true },
  completeStep(step, route, { path, refuse }) {
    if (step === route[0] && route.every(({ chance = 1 }) => chance < 1)) {
      refuse('may be skipped, like every other step of its route. Let at least one be taken by all.', 'chance');
    }
    if (step.rework)
      step.rework = { ...step.rework, to: findStep(route, step.rework.to, [...path, 'rework', 'to']).name as string };
  },
});
