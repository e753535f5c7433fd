import { buildWasm } from '../../scripts/build-wasm.mjs';

/** The source imports the compiled WebAssembly, so even a single test file needs it. Both builds are cached. */
export async function setup() {
  await buildWasm();
  await buildWasm('checked');
}
