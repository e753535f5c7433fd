import { beforeAll, expect, it } from 'vitest';
import * as library from '../../core/index.ts';
import { ENDLESS, QUICK } from '../cli/support.ts';
import { folderWith } from '../study/support.ts';
import { ensureBuilt, root } from '../support/project.ts';

const { InputError, runStudy, studySchema } = library;

beforeAll(() => ensureBuilt());

it('exports what is promised, and no more', () => {
  expect(Object.keys(library).sort()).toEqual([
    'InputError',
    'fitLog',
    'importModel',
    'planStudy',
    'predict',
    'runStudy',
    'studySchema',
  ]);
});

it("runs a result's own study to the same figures", async () => {
  const first = await runStudy(QUICK);
  expect(studySchema.parse(QUICK)).toEqual(first.study);
  expect((await runStudy(first.study)).points).toEqual(first.points);
  expect((await runStudy(QUICK, { seed: 2 })).points).not.toEqual(first.points);
});

it('reports progress, and stops on a signal with what it has', async () => {
  const controller = new AbortController();
  const onProgress = ({ precision }) => precision && controller.abort();
  const { status, points } = await runStudy(ENDLESS, { signal: controller.signal, onProgress, workers: 1 });
  const { mean, upper } = points[0].metrics.cycleTime;
  expect(status).toBe('cancelled');
  expect(Math.abs(mean - 2)).toBeLessThan(2 * (upper - mean));
});

it('simulates nothing on a signal that is aborted already', async () => {
  expect(await runStudy(ENDLESS, { signal: AbortSignal.abort() })).toMatchObject({ status: 'cancelled', customers: 0 });
});

it('rejects bad input, and a failed run with its result as the cause', async () => {
  await expect(runStudy({ ...QUICK, loads: [1.5] })).rejects.toBeInstanceOf(InputError);
  await expect(runStudy(QUICK, { wrokers: 2 })).rejects.toThrow(/options.*wrokers/);
  const directory = folderWith({ 'model.js': "export default () => { throw new Error('no paint'); }" });
  const failing = runStudy({ model: { type: 'module', path: 'model.js' }, loads: [0.5] }, { directory });
  await expect(failing).rejects.toMatchObject({
    message: expect.stringMatching(/no paint/),
    cause: { status: 'failed' },
  });
});

it('plans the study that it fits to a log, and refuses to import that log', async () => {
  const log = `${root}/examples/logs/calls.csv`;
  const { study } = await library.fitLog(log);
  expect((await library.planStudy(study, { workers: 3 })).local.workers).toBe(3);
  await expect(library.importModel(log)).rejects.toThrow(/neither a JMT model/);
  await expect(library.planStudy(study, { out: 'x' })).rejects.toBeInstanceOf(InputError);
});
