// States of the papers' methods after one round, as release 69f3382 made them. Never change the fixture.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { createMethod } from '../../core/methods/create.ts';
import { drive } from '../../core/methods/drive.ts';
import { withExact } from '../../core/methods/exact.ts';
import { migrated } from '../../core/operations/released-states.ts';
import { experimentOf } from '../exact/support.ts';
import { root } from '../support/project.ts';

const STATES = JSON.parse(readFileSync(join(root, 'test/fixtures/released-states.json'), 'utf8'));

it.each(STATES)(
  '$name shows what the release showed, and goes on',
  async ({ study, state, jobs, customers, means }) => {
    const experiment = experimentOf(study);
    const method = createMethod(experiment);
    const position = { state: migrated(experiment, state, jobs.length), jobs, round: 1, outputs: [], customers };
    const before = method.answer(position.state);
    expect(before).toMatchObject({ status: 'budget-spent', customers });
    expect(before.points.map(({ metrics }) => metrics.cycleTime?.mean ?? null)).toEqual(means);
    // A continued run is the memory of the release's engine.
    if (study.method.batches) return;

    await drive(experiment, method, position, { seed: 1, macroReplication: 0 });
    const after = withExact(experiment, method.answer(position.state));
    expect(after).toMatchObject({ status: 'precision-met', customers: position.customers });
    for (const { metrics } of after.points) {
      const { mean, lower, upper, exact } = metrics.cycleTime;
      // Twice the half-width is four standard errors.
      expect(Math.abs(mean - exact)).toBeLessThanOrEqual(upper - lower);
    }
  },
);
