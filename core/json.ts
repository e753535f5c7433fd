/** What `JSON.parse(JSON.stringify(value))` gives. Writing and reading the digits would take most of a short study's time. */
export function storedForm(value: unknown): unknown {
  // JSON has no Infinity, NaN or -0.
  if (typeof value === 'number') return Number.isFinite(value) ? value + 0 : null;
  if (typeof value !== 'object' || value === null) return typeof value === 'function' ? undefined : value;
  if (Array.isArray(value)) {
    if (areFinite(value)) return value.slice();
    const list: unknown[] = [];
    for (const item of value) list.push(storedForm(item) ?? null);
    return list;
  }
  if (Object.getPrototypeOf(value) !== Object.prototype || Object.hasOwn(value, '__proto__'))
    return JSON.parse(JSON.stringify(value));
  const record: Record<string, unknown> = {};
  for (const key in value) {
    const item = storedForm((value as Record<string, unknown>)[key]);
    if (item !== undefined) record[key] = item;
  }
  return record;
}

function areFinite(values: readonly unknown[]): boolean {
  for (let at = 0; at < values.length; at++)
    if (!Number.isFinite(values[at]) || Object.is(values[at], -0)) return false;
  return true;
}
