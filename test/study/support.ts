import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { loadStudy } from '../../core/study/load.ts';

/** A folder with these files, removed when the test ends. */
export function folderWith(files) {
  const folder = mkdtempSync(join(tmpdir(), 'queuecurve-study-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

export async function loadText(content, others = {}) {
  return (await loadStudy(join(folderWith({ 'study.yaml': content, ...others }), 'study.yaml'))).study;
}

export const exponential = (mean) => ({ dist: 'exponential', mean });

export const oneStation = (station = {}, rest = {}) => ({
  model: { stations: [{ name: 'desk', service: exponential(1), ...station }] },
  loads: [0.5],
  ...rest,
});
