// A module hook that lets fauxqs load on Node 20. It imports node:sqlite for a kind of storage that is not used here.
export function resolve(specifier, context, nextResolve) {
  if (specifier !== 'node:sqlite') return nextResolve(specifier, context);
  return { url: 'data:text/javascript,export let DatabaseSync', shortCircuit: true };
}
