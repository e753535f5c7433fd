import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadStudy, resolveStudy } from '../../core/study/load.ts';
import { folderWith } from './support.ts';

const study = ([a, b, c], model = {}, rest = {}) => ({
  model: {
    stations: [
      { name: 'a', service: 1, ...a },
      { name: 'b', service: 1, ...b },
      { name: 'c', service: 1, ...c },
    ],
    ...model,
  },
  loads: [0.5],
  ...rest,
});
const ranked = { classes: [{ name: 'x', priority: 1 }, { name: 'y' }] };
const noticesOf = async (input) => (await resolveStudy(input)).notices;

test.each([
  [study([], { arrivals: { rate: 3 } }), /^model.arrivals.rate: .*arrivalRates: \[3\]/],
  [study([], { arrivals: 'deterministic' }, { loads: undefined, populations: 2 }), /closed network/],
  [study([], { start: 'steady' }), /infinite servers/],
  [study([{ next: 'c' }]), /"b" has no effect: no customer/],
  [study([{ next: { b: 0.5, c: 0.5 } }]), /"b" has no next.*"c"/],
  [study([{ discipline: 'priority' }]), /one priority/],
  [study([{ discipline: 'lifo', servers: 'infinite' }]), /nobody waits/],
  [study([{ setup: 2 }]), /never sets up/],
  [study([{ capacity: 3, whenFull: 'block' }]), /are lost/],
  [study([{ next: 'b' }], { classes: [{ name: 'x', route: ['a', 'b', 'c'] }] }), /this next has no effect/],
  [study([], ranked), /until a station has discipline: priority/],
  [study([], { classes: [{ name: 'x', route: ['a'], service: { b: 2 } }, { name: 'y' }] }), /"x" never reaches "b"/],
  [study([], {}, { scenarios: { busy: { arrivals: { rate: 2 } } } }), /^scenarios.busy: .*same arrival rates/],
])('%j gets one notice', async (input, message) => {
  expect(await noticesOf(input)).toEqual([expect.stringMatching(message)]);
});

test.each([
  study([]),
  study([], { arrivals: { dist: 'erlang', mean: 1, k: 2 } }),
  study([{ next: { b: 0.5, c: 0.5 } }, { next: 'c' }]),
  study([], ranked, { scenarios: { triage: { stations: { a: { discipline: 'priority' } } } } }),
])('%j gets none', async (input) => expect(await noticesOf(input)).toEqual([]));

test('a notice names its line', async () => {
  const text = 'loads: 0.5\nmodel:\n  stations:\n    - name: a\n      service: 1\n      setup: 2\n';
  const { notices } = await loadStudy(join(folderWith({ 's.yaml': text }), 's.yaml'));
  expect(notices[0]).toMatch(/s.yaml, line 6, at model.stations\[0\].setup: /);
});
