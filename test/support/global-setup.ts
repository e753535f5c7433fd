import { existsSync } from 'node:fs';

/** The source imports the compiled WebAssembly, so even a single test file needs it. It is cached. */
export async function setup() {
  const script = new URL('../../scripts/build-wasm.mjs', import.meta.url);
  if (existsSync(script)) await (await import(script.href)).buildWasm();
}
