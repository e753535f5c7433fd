import { expect, it } from 'vitest';
import { driver } from '../run/driver.ts';
import { figuresOf, slowModel, slowStudy } from '../run/studies.ts';
import { billOf, emulatedCloud } from './support.ts';

const cloud = emulatedCloud({ orchestratorTimeoutSeconds: 3, workerTimeoutSeconds: 4 });

it('twenty hand-overs change nothing, in a study of many rounds', async () => {
  // No orchestrator sends work for more than 1.5 s, and this is some 35 s of it.
  const study = slowStudy(undefined, { precision: { absolute: 0.03 } });
  const space = driver({ 'study.json': study, 'model.js': slowModel(100) }, cloud());
  const plain = (await space.ask('run', 'study.json', '--workers', '8')).json;
  const { json } = await space.begin('--workers', '1').ended;
  expect(plain.rounds.length).toBeGreaterThan(1);
  expect(figuresOf(json)).toEqual(figuresOf(plain));
  // Two invocations are the command line's own.
  expect((await billOf(cloud())).invocations.orchestrator - 2).toBeGreaterThanOrEqual(20);
});
