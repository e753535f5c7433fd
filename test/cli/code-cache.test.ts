import { spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { cliFile } from '../support/project.ts';

const folder = mkdtempSync(join(tmpdir(), 'queuecurve-cache-'));
afterAll(() => rmSync(folder, { recursive: true }));

const study = { model: { stations: [{ name: 'desk', service: 1 }] }, loads: [0.3], budget: { customers: 1e4 } };
writeFileSync(join(folder, 'study.json'), JSON.stringify(study));

function pointsWith(cache) {
  const env = { ...process.env, QUEUECURVE_CACHE: cache };
  const { stdout, status } = spawnSync(process.execPath, [cliFile, 'run', 'study.json', '--json'], {
    cwd: folder,
    env,
  });
  expect(status).toBe(0);
  return JSON.parse(stdout).points;
}

test('a run keeps its compiled code, and gives the same answer if that is there, damaged or out of reach', () => {
  const cache = join(folder, 'cache');
  const points = pointsWith(cache);
  const files = readdirSync(join(cache, 'code')).map((name) => join(cache, 'code', name));
  const times = () => files.map((file) => statSync(file).mtimeMs);
  const first = times();
  expect(files.length).toBeGreaterThan(0);
  expect(pointsWith(cache)).toEqual(points);
  expect(times()).toEqual(first);

  const largest = files.toSorted((a, b) => statSync(b).size - statSync(a).size)[0];
  const damaged = readFileSync(largest).fill(0, 5000, 500_000);
  writeFileSync(largest, damaged);
  expect(pointsWith(cache)).toEqual(points);
  expect(readFileSync(largest).equals(damaged)).toBe(false);

  expect(pointsWith(join(folder, 'study.json'))).toEqual(points);
});
