// Long lists of single-precision numbers as text. As JSON they would take longer to write and read than to simulate.
import { fromBase64, toBase64 } from '../wasm/base64.ts';

export const pack = (values: Float32Array): string => toBase64(new Uint8Array(values.buffer, 0, values.byteLength));

/** The bytes are copied, since Node may hand back a part of a shared buffer. */
export const unpack = (text: string): Float32Array => new Float32Array(new Uint8Array(fromBase64(text)).buffer);

/** The second may be empty. */
export function addPacked(first: string, second: string): string {
  const [sums, values] = [unpack(first), unpack(second)];
  for (let at = 0; at < values.length; at++) sums[at] += values[at];
  return pack(sums);
}
