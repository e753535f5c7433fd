import { expect, it } from 'vitest';
import { referencesIn } from '../../core/study/references.ts';
import { modelWith, NAMES } from './random-models.ts';
import { specOf } from './support.ts';

/** Every name gains a prefix. Values go before keys, and inner keys before outer ones, so that each path still holds. */
function withAllRenamed(study) {
  const copy = JSON.parse(JSON.stringify(study));
  const order = (a, b) => a.isKey - b.isKey || b.path.length - a.path.length || b.span[0] - a.span[0];
  for (const { path, isKey, span } of referencesIn(copy).sort(order)) {
    const [owner, key] = [path.slice(0, -1).reduce((here, step) => here[step], copy), path.at(-1)];
    const changed = (text) => `${text.slice(0, span[0])}new_${text.slice(span[0])}`;
    if (!isKey) owner[key] = changed(owner[key]);
    else {
      owner[changed(key)] = owner[key];
      delete owner[key];
    }
  }
  return copy;
}

it.each(NAMES)('renaming everything leaves the same model: %s', (name) => {
  for (const seed of [1, 2, 3, 4]) {
    const model = JSON.parse(JSON.stringify(modelWith([name], seed)));
    const spec = specOf(withAllRenamed({ model }).model);
    expect(JSON.stringify(spec)).not.toMatch(/"(a|b|c|free|routed|first)"/);
    expect(JSON.parse(JSON.stringify(spec).replaceAll('new_', ''))).toEqual(specOf(model));
  }
});

it('finds names in metrics, parameters and scenarios, whatever their letter case', () => {
  const model = { Stations: [{ name: 'a.1' }, { name: 'a' }], classes: [{ name: 'vip' }], resources: { crew: 1 } };
  const study = {
    model,
    metrics: ['wait.p95@VIP@a.1', 'wait@a.p95', 'utilisation@crew', 'wait@nobody'],
    target: { metric: 'wait@a' },
    vary: { 'a.1.servers': [1], crew: [2], arrivalRate: [1] },
    scenarios: { more: { stations: { a: { next: 'a.1' } } } },
  };
  expect(withAllRenamed(study)).toMatchObject({
    metrics: ['wait.p95@new_VIP@new_a.1', 'wait@new_a.p95', 'utilisation@new_crew', 'wait@nobody'],
    target: { metric: 'wait@new_a' },
    vary: { 'new_a.1.servers': [1], new_crew: [2], arrivalRate: [1] },
    scenarios: { more: { stations: { new_a: { next: 'new_a.1' } } } },
  });
});
