import { expect, it } from 'vitest';
import { MemoryStore } from '../../core/backends/local/memory-store.ts';
import { WorkList } from '../../core/run/dispatch/work-list.ts';
import { fetchStates, referredKey, stowStates } from '../../core/run/stored/saved-states.ts';
import { writeCheckpoint } from '../../core/run/stored/work.ts';

const JOB = { kind: 'run', warmUp: 0, batches: 1, batchLength: 100 };
const task = (id, round = 0) => ({ id, engine: 'e', round, from: 0, units: [JOB], seconds: 1 });
const large = (letter) => letter.repeat(1e5);
const output = (state) => ({ kind: 'run', customers: 100, state });

it('a large state goes by reference, comes back whole, and is deleted once no checkpoint needs it', async () => {
  const store = new MemoryStore();
  const states = [large('a'), large('b'), 'small'];
  const stowed = await stowStates(store, task('t'), { outputs: states.map(output) }, { states: 9 });
  const units = stowed.outputs.map(({ state }) => ({ ...JOB, from: state }));
  expect(JSON.stringify(units).length).toBeLessThan(500);
  expect((await fetchStates(store, { ...task('u', 1), units })).units.map(({ from }) => from)).toEqual(states);

  await stowStates(store, task('u', 1), { outputs: [output(large('c'))] }, { states: 9 });
  await writeCheckpoint(store, 'e', { round: 1, state: {}, jobs: units.slice(1), rounds: [] });
  expect(await store.list('work/e/states/')).toEqual(['work/e/states/0-t-1.json', 'work/e/states/1-u-0.json']);
  expect(await fetchStates(store, { ...task('v', 1), units })).toEqual({ missing: 'work/e/states/0-t-0.json' });
});

it("a paused unit's state is given up when a later one comes, and the unit begins again if its state is lost", async () => {
  const [store, list] = [new MemoryStore(), new WorkList(0, [JOB])];
  const pause = (id, customers) =>
    stowStates(store, task(id), { outputs: [], carry: { text: large(id), customers } }, { states: 1 });
  const [first, second] = [await pause('a', 10), await pause('b', 20)];
  list.record(0, 'first', first);
  list.record(0, 'second', second);
  expect(list.spentKeys).toEqual(['first', referredKey(first.carry.text)]);
  list.record(0, 'late', { outputs: [], lostCarry: first.carry.text });
  expect(list.customers).toBe(20);
  list.record(0, 'lost', { outputs: [], lostCarry: second.carry.text });
  expect([list.customers, list.carryOf(0)]).toEqual([0, undefined]);
});
