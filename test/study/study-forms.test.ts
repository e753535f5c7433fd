import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { loadStudy } from '../../core/study/load.ts';
import { parseStudy } from '../../core/study/parse.ts';
import { exponential, folderWith, loadText } from './support.ts';

const CLEAN = `name: Café – “best”
model:
  stations:
    - name: crème
      discipline: preemptive-priority
      service:
        dist: exponential
        mean: 1.5
      next: { till: 0.07 }
    - { name: till, service: { dist: exponential, mean: 1.5 } }
loads: [0.6, 0.9]
metrics: [cycleTime.p95, utilisation@till]
budget:
  customers: 1000000
`;
const VALUE = {
  name: 'Café – “best”',
  model: {
    stations: [
      { name: 'crème', discipline: 'preemptive-priority', service: exponential(1.5), next: { till: 0.07 } },
      { name: 'till', service: exponential(1.5) },
    ],
  },
  loads: [0.6, 0.9],
  metrics: ['cycleTime.p95', 'utilisation@till'],
  budget: { customers: 1e6 },
};

test.each(
  Object.entries({
    clean: CLEAN,
    'byte-order mark and CRLF': `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`,
    CR: CLEAN.replaceAll('\n', '\r'),
    'UTF-16': Buffer.from(`\ufeff${CLEAN}`, 'utf16le'),
    'big-endian UTF-16': Buffer.from(`\ufeff${CLEAN}`, 'utf16le').swap16(),
    'Windows-1252': Buffer.from(CLEAN.replace('–', '\x96').replace('“', '\x93').replace('”', '\x94'), 'latin1'),
    'two encodings': Buffer.concat([
      Buffer.from(CLEAN.replace(/.*\n/, '')),
      Buffer.from('name: Caf\xe9 \x96 \x93best\x94', 'latin1'),
    ]),
    'Markdown fences': `\`\`\`yaml\n${CLEAN}\`\`\`\n`,
    'an infinite capacity': CLEAN.replace('name: till,', 'name: till, capacity: unlimited,'),
    'no-break spaces': CLEAN.replaceAll('  ', '\u00a0\u00a0'),
    'JSON with tabs and a comment': `// saved by an editor\n${JSON.stringify({ $schema: 'x', ...VALUE }, null, '\t')}`,
    'letter case': CLEAN.replace('model', 'Model').replace('exponential', 'EXPONENTIAL').replace('till:', 'Till:'),
    'spaces in words': CLEAN.replace('preemptive-priority', '" Preemptive Priority"').replace(
      'cycleTime.p',
      'cycle time.P',
    ),
    'American spelling': CLEAN.replace('utilisation@till', 'Utilization @ TILL'),
    percentages: CLEAN.replace('0.6, 0.9', '60%, 90 %').replace('0.07', '7%'),
    'a list without brackets': CLEAN.replace('[0.6, 0.9]', '0,6; 0,9'),
    'a decimal comma': CLEAN.replace('mean: 1.5\n', 'mean: 1,5\n'),
    'a fraction': CLEAN.replace('mean: 1.5\n', 'mean: 3/2\n'),
    'blank keys': `---\n${CLEAN}seed:\nprecision:\n`,
    'anchors and merges': CLEAN.replace('service:\n', 'service: &s\n').replace(
      '{ dist: exponential, mean: 1.5 }',
      '{ <<: *s }',
    ),
    ...Object.fromEntries(
      ['1e6', '1_000_000', '1,000,000', '1 000 000', '1.000.000', '"1000000"'].map((n) => [
        n,
        CLEAN.replace('1000000', n),
      ]),
    ),
  }),
)('%s gives the clean study', async (_, content) => expect(await loadText(content)).toEqual(parseStudy(VALUE)));

test('a comment may be in any code page, but a name must be legible', async () => {
  const cyrillic = '\xca\xe0\xf1\xf1\xe0';
  const rest = 'loads: 0.5\nmodel: { stations: [{ name: a, service: 1 }] }';
  expect((await loadText(Buffer.from(`# ${cyrillic}\n${rest}`, 'latin1'))).loads).toEqual([0.5]);
  await expect(loadText(Buffer.from(`name: ${cyrillic}\n${rest}`, 'latin1'))).rejects.toThrow(
    /line 1: .*code page.*UTF-8/,
  );
});

test('names that look like numbers or built-ins stay as they are', async () => {
  const { model } = await loadText(`loads: 0.5
model:
  stations:
    - { name: 007, service: 1, next: { 1.10: 0.5, __proto__: 0.25 } }
    - { name: 1.10, service: 1, next: constructor }
    - { name: __proto__, service: 1 }
    - { name: constructor, service: 1 }`);
  expect(model.stations.map(({ name }) => name)).toEqual(['007', '1.10', '__proto__', 'constructor']);
  expect(JSON.stringify(model.stations.map(({ next }) => next))).toBe(
    '[{"1.10":0.5,"__proto__":0.25},{"constructor":1},null,null]',
  );
});

test.each([
  ['mean: 1.5\n', 'mean: 1,500\n', /line 8.*could mean 1500 or 1.5/],
  ['mean: 1.5 }', 'mean: 1,5 }', /line 10: .*comma separates/],
  ['loads: [0.6, 0.9]', 'arrivalRates: [1,5, 2,7]', /line 11: .*two ways/],
  ['mean: 1.5\n', 'mean: 5 m\n', /line 8.*Write 5 min/],
  ['      next', '\tnext', /line 9: .*tabs/],
  ['budget:', 'loads: 0.5\nbudget:', /line 13: "loads" is given twice, first on line 11/],
  ['budget:', '---\nbudget:', /more than one YAML document/],
  ['[0.6, 0.9]', '*loads', /line 11: \*loads needs/],
  ['[0.6, 0.9]', '[0.6, 0.9', /line 1[12]: .*bracket above is not closed/],
  [CLEAN, '# nothing', /is empty/],
])('%j written as %j is refused', (from, to, message) =>
  expect(loadText(CLEAN.replace(from, to))).rejects.toThrow(message),
);

test('parameters take the number forms that can be nothing else', async () => {
  const study = (lines) => loadText(`loads: 0.5\nmodel:\n  type: command\n  run: [x]\n  parameters:\n    ${lines}`);
  const { model } = await study("a: [1_000_000, 90%, '90%', 2024_01]");
  expect(model.parameters).toEqual({ a: [1e6, 0.9, '90%', '2024_01'] });
  await expect(study('a: 1,5')).rejects.toThrow(/line 6: "1,5" could be a number or text/);
});

describe('limits', () => {
  const laughs = Array.from(
    { length: 30 },
    (_, at) => `k${at + 1}: &k${at + 1} [${Array(9).fill(`*k${at}`).join(', ')}]`,
  );
  const stations = (count) => Array.from({ length: count }, (_, at) => `{ name: s${at + 1}, service: *t }`);
  const line = (count) =>
    `loads: 0.5\nmodel: { stations: [{ name: s0, service: &t 1 }, ${stations(count - 1).join(', ')}] }`;

  test.each([
    ['size', `#${'x'.repeat(5e6)}`, /limit of 5 MB/],
    ['items', `loads: [${'1,'.repeat(200_001)}]`, /limit of 200,000 lines and list items/],
    [
      'steps',
      line(1000).replace(/ }$/, `, classes: [${Array.from({ length: 101 }, (_, at) => `{ name: c${at} }`)}] }`),
      /101,000 steps/,
    ],
    ['nesting', `a: ${'['.repeat(60)}${']'.repeat(60)}`, /more than 50 levels/],
    ['nesting past the stack', `a: ${'['.repeat(1e6)}`, /more than 50 levels/],
    ['aliases', `k0: &k0 x\n${laughs.join('\n')}`, /aliases expanded/],
    ['an alias inside itself', 'a: &a [*a]', /needs a finished/],
    ['stations', line(1001), /1,001 items; the limit is 1,000/],
    ['points', CLEAN.replace('[0.6, 0.9]', '{ from: 0.1, to: 0.9, step: 1e-12 }'), /limit is 1000/],
    ['macro-replications', `${CLEAN}macroReplications: 1e9`, /at most 1,000,000/],
  ])('%s', (_, content, message) => expect(loadText(content)).rejects.toThrow(message));

  test('a thousand stations may share an anchor', async () => {
    expect((await loadText(line(1000))).model.stations).toHaveLength(1000);
  });

  test('a missing file and a folder', async () => {
    const folder = folderWith({});
    await expect(loadStudy(join(folder, 'gone.yaml'))).rejects.toThrow(/gone.yaml: there is no such file/);
    await expect(loadStudy(folder)).rejects.toThrow(/it is a folder/);
  });
});
