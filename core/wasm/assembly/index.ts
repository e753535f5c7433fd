// Everything that JavaScript may call. core/wasm/exports.ts gives the same list as a type.
export * from '../../models/network/assembly/build';
export * from '../../models/network/assembly/read';
export { runRecursion } from '../../models/network/assembly/recursion';
export * from '../../models/network/assembly/regeneration';
export * from '../../models/network/assembly/run';
export * from '../../random/assembly/exports';
