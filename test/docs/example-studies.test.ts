import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadStudy } from '../../core/study/load.ts';
import { root } from '../support/project.ts';

const folder = join(root, 'examples');
const studies = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) => /\.yaml$/.test(name));

test.each(studies)('examples/%s loads', async (name) => {
  await expect(loadStudy(join(folder, name))).resolves.toHaveProperty('study.model');
});
