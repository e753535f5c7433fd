import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root } from '../support/project.ts';

const packagesOf = (folder: string): [string, { resolved?: string }][] =>
  Object.entries(JSON.parse(readFileSync(join(root, folder, 'package-lock.json'), 'utf8')).packages);

test.each(['.', 'test/emulators', 'test/sst'])('the lock file in %s works with any registry', (folder) => {
  expect(packagesOf(folder).filter(([, { resolved }]) => resolved)).toEqual([]);
});
