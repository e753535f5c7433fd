// Whole numbers as text, about a character each. As a list of numbers, histograms would be most of a run's memory and
// of the time that it spends on JSON.

const BASE = 32;
/** The character codes of a zero as a number's last digit, and as an earlier one. Neither range needs escaping in JSON. */
const LAST = 48;
const EARLIER = 93;
const MOST_DIGITS = 11;

const decoder = new TextDecoder();
let scratch = new Uint8Array(0);

export function packCounts(counts: ArrayLike<number>): string {
  if (scratch.length < MOST_DIGITS * counts.length) scratch = new Uint8Array(2 * MOST_DIGITS * counts.length);
  let end = 0;
  for (let at = 0; at < counts.length; at++) {
    let count = counts[at];
    for (; count >= BASE; count = Math.floor(count / BASE)) scratch[end++] = EARLIER + (count % BASE);
    scratch[end++] = LAST + count;
  }
  return decoder.decode(scratch.subarray(0, end));
}

/** Writes the numbers at the start of `into`, and returns that part of it. */
export function unpackCounts(packed: string, into: Float64Array = new Float64Array(packed.length)): Float64Array {
  let end = 0;
  let count = 0;
  let place = 1;
  for (let at = 0; at < packed.length; at++) {
    const code = packed.charCodeAt(at);
    if (code >= EARLIER) {
      count += (code - EARLIER) * place;
      place *= BASE;
    } else {
      into[end++] = count + (code - LAST) * place;
      count = 0;
      place = 1;
    }
  }
  return into.subarray(0, end);
}
