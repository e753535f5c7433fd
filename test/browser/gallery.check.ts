import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { workspace } from '../cli/support.ts';
import { root } from '../support/project.ts';
import { answer, saved, seriousFaults, visit } from './support.ts';

const EXAMPLES = ['call-centre.yaml', 'clinic.yaml', 'web-service.yaml', 'job-shop.yaml', 'mini-fab.yaml'];

test('the gallery has these studies', async () => {
  const page = await visit();
  await page.locator('.cards').waitFor();
  expect(
    await page.locator('[data-example]').evaluateAll((cards) => cards.map((card) => card.dataset.example)),
  ).toEqual(EXAMPLES);
});

test.each(EXAMPLES)('%s gives the very result of the command line', async (name) => {
  const file = join(root, 'examples', name);
  const page = await visit();
  await page.locator(`[data-example="${name}"]`).click();
  const { run, read } = workspace();
  const [sentence, { stdout }] = await Promise.all([answer(page), run('run', file, '--out', 'run')]);
  const [inBrowser, inNode] = [await saved(page, 'Save every figure as JSON'), read('run', 'result.json')].map(
    (text) => ({ ...JSON.parse(text), run: undefined }),
  );
  expect(inBrowser).toEqual(inNode);
  expect(inBrowser.status).toBe('precision-met');
  expect(stdout.replace(/\s+/g, ' ').slice(0, sentence.length)).toBe(sentence);
  expect(await saved(page, 'Save study')).toBe(readFileSync(file, 'utf8'));
  expect(await page.locator('input[type=range]').count()).toBeGreaterThan(0);
  expect(await seriousFaults(page)).toEqual([]);
  // The watch on requests would be blind if it did not see the workers' own.
  expect(page.requests).toContainEqual(expect.stringMatching(/simulator\.js$/));
});
