// Both experiments as whole runs: stopped and resumed, repeated, and on the emulated cloud.
import { describe, expect, it } from 'vitest';
import { emulatedCloud } from '../cloud/support.ts';
import { driver } from '../run/driver.ts';
import { figuresOf } from '../run/studies.ts';

const MODEL = `export default async ({ parameters: { a, b }, stream }) => {
  await new Promise((resolve) => setTimeout(resolve, 2));
  return { metrics: { y: (a - 2) ** 2 + b + stream(a + ' ' + b).next() } };
};`;
const model = { type: 'module', path: './model.js', parameters: { a: 0, b: 0 } };
const STUDIES = {
  minimise: {
    model,
    vary: { file: 'design.csv', b: [0, 1, 2, 3, 4, 5, 6, 7] },
    minimise: 'y',
    precision: { absolute: 0.3 },
  },
  explore: { model, explore: { a: { from: 0, to: 4 }, b: { from: 0, to: 4, step: 1 } } },
};
const filesOf = (study) => ({
  'study.json': study,
  'model.js': MODEL,
  'design.csv': 'a\n0\n1\n2\n3\n4\n',
  'points.csv': 'b,a\n1,3\n',
});

describe.each(Object.entries(STUDIES))('%s', (name, study) => {
  const cloud = emulatedCloud();

  it('gives one result, here, on AWS, and when it is stopped and resumed', async () => {
    const { begin, ask, plainResult } = driver(filesOf(study), cloud());
    const plain = await plainResult();
    const remote = begin();
    expect(figuresOf((await remote.ended).json)).toEqual(figuresOf(plain));

    const limited = driver(filesOf({ ...study, budget: { seconds: 0.8 } }));
    const stopped = limited.begin('--workers', '1');
    expect(await stopped.ended).toMatchObject({ exit: 3, json: { status: 'budget-spent' } });
    const { json } = await limited.ask('resume', stopped.out, '--seconds', '600');
    expect({ ...figuresOf(json), study: plain.study }).toEqual(figuresOf(plain));

    const predicted = await ask('predict', await remote.address(), 'points.csv');
    if (name === 'minimise') {
      expect(plain.best).toMatchObject({ outcome: 'found', parameters: { a: 2, b: 0 } });
      expect(predicted.exit).toBe(2);
    } else {
      const [{ parameters, metrics }] = predicted.json.points;
      expect(parameters).toEqual({ a: 3, b: 1 });
      expect(Math.abs(metrics.y.mean - 2.5)).toBeLessThan(metrics.y.upper - metrics.y.lower);
    }
  });

  it('pools macro-replications', async () => {
    const { replicates, summary, sensitivity, best } = await driver(
      filesOf({ ...study, macroReplications: 2 }),
    ).plainResult();
    expect(replicates).toHaveLength(2);
    if (name === 'minimise') expect(summary.picks).toEqual([{ parameters: best.parameters, count: 2 }]);
    // The variances are 2 from b, and 64/45 from a.
    else expect(sensitivity[0].first.mean).toBeCloseTo(2 / (2 + 64 / 45), 1);
  });
});
