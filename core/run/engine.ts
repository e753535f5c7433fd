import { createHash } from 'node:crypto';
import { BINARY } from '../wasm/binary.generated.ts';

/** Raise this with any change to TypeScript that alters what a model simulates, or what a method does next. */
const REVISION = 1;

/** Work is only ever combined with work of the same engine. */
export const ENGINE = `${REVISION}-${createHash('sha256').update(BINARY).digest('hex').slice(0, 10)}`;
