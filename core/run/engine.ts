import { ENGINE_VERSION } from '../wasm/binary.generated.ts';

/** Raise this with any change to TypeScript that alters what a model simulates, or what a method does next. */
const REVISION = 4;

/** Work is only ever combined with work of the same engine. */
export const ENGINE = `${REVISION}-${ENGINE_VERSION}`;
