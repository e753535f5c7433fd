import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { workspace } from '../cli/support.ts';
import { root } from '../support/project.ts';
import { hostApp, inEachBrowser, visit } from './support.ts';

const EXAMPLES = {
  'Call centre': 'call-centre.yaml',
  Clinic: 'clinic.yaml',
  'Web service': 'web-service.yaml',
  'Retry storm': 'retry-storm.yaml',
  'Job shop': 'job-shop.yaml',
  'Fab line': 'mini-fab.yaml',
};

const commandResults = new Map();

async function byCommand(file: string) {
  const { run, read } = workspace();
  const { stdout } = await run('run', file, '--out', 'run');
  return { stdout, result: read('run', 'result.json') };
}

inEachBrowser((browser) => {
  const figuresOf = (json: string, digits: number) => ({
    ...JSON.parse(json, (_, value) => (typeof value === 'number' ? Number(value.toPrecision(digits)) : value)),
    run: undefined,
  });

  test.each(Object.entries(EXAMPLES))('%s gives the result of the command line', async (title, name) => {
    const file = join(root, 'examples', name);
    // A browser may round the last bit of a power its own way. Chromium does so in one of these.
    const digits = browser === 'firefox' || name === 'retry-storm.yaml' ? 9 : 17;
    const tab = await visit();
    await tab.press(title);
    if (!commandResults.has(file)) commandResults.set(file, byCommand(file));
    const [sentence, { stdout, result }] = await Promise.all([tab.answer(), commandResults.get(file)]);
    expect(figuresOf(await tab.saved('Save every figure as JSON'), digits)).toEqual(figuresOf(result, digits));
    expect(stdout.replace(/\s+/g, ' ').slice(0, sentence.length)).toBe(sentence);
    expect(await tab.saved()).toBe(readFileSync(file, 'utf8'));
    expect(await tab.read('.sliders label')).not.toBe('');
  });

  test('any host can serve the folder, and all that loads up to the first answer is under 600 kB with gzip', async () => {
    const { url, served } = await hostApp();
    const tab = await visit({ url });
    await tab.press('Call centre');
    await tab.sees('.answer', /served within 20 s/);
    const files = [...served].map((name) => readFileSync(join(root, 'dist/app', name)));
    const size = files.reduce((sum, file) => sum + gzipSync(file).length, 0);
    expect([...served]).toContain('simulator.js');
    expect(size).toBeLessThan(600_000);
  });
});
