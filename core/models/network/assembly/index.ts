// Everything that JavaScript may call. core/wasm/exports.ts gives the same list as a type.

export * from '../../../random/assembly/exports';
export * from './build';
export * from './read';
export { runRecursion } from './recursion';
export * from './regeneration';
export * from './run';
