import { InputError } from '../../errors.ts';

export interface Decoded {
  text: string;
  /** The file is in a code page, which it does not name, and was read as Windows-1252. */
  legacy: boolean;
}

/** What a file that is not Unicode is taken for. */
export const LEGACY = 'windows-1252';
/** Large files are decoded in pieces of about this size, so that their text is never held whole. */
const PIECE_BYTES = 1 << 20;
const [LF, CR] = [10, 13];

const startsWith = (bytes: Uint8Array, ...signature: number[]): boolean =>
  signature.every((byte, at) => bytes[at] === byte);

export const isZip = (bytes: Uint8Array): boolean => startsWith(bytes, 0x50, 0x4b, 3, 4);

export const isGzip = (bytes: Uint8Array): boolean => startsWith(bytes, 0x1f, 0x8b);

export function joined(pieces: Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(pieces.reduce((size, piece) => size + piece.length, 0));
  let at = 0;
  for (const piece of pieces) {
    whole.set(piece, at);
    at += piece.length;
  }
  return whole;
}

/** Text with `\n` line ends, from whichever encoding the bytes show. */
export function decode(bytes: Uint8Array, file: string): Decoded {
  const encoding = encodingOf(bytes, file);
  return { text: [...textPieces(bytes, encoding, file)].join(''), legacy: encoding === LEGACY };
}

export function encodingOf(bytes: Uint8Array, file: string): string {
  if (startsWith(bytes, 0xd0, 0xcf, 0x11, 0xe0)) {
    throw new InputError(`${file} is an old or locked workbook. Save it as .xlsx with no password, or as CSV.`);
  }
  if (isZip(bytes)) throw new InputError(`${file} is a workbook or an archive, not text. Save it as text.`);
  if (isGzip(bytes)) throw new InputError(`${file} is compressed. Unpack it first.`);
  return utf16Of(bytes) ?? (isUtf8(bytes) ? 'utf-8' : LEGACY);
}

/** The text, in pieces that end where a line does. */
export function* textPieces(bytes: Uint8Array, encoding: string, file: string): Generator<string> {
  for (const piece of encoding.startsWith('utf-16') ? [bytes] : bytePieces(bytes)) {
    const text = decodeAs(encoding === LEGACY ? withoutUtf8(piece) : piece, encoding);
    if (text.includes('\0')) throw new InputError(`${file} is not text in UTF-8 or UTF-16. Save it as UTF-8.`);
    yield text;
  }
}

function* bytePieces(bytes: Uint8Array): Generator<Uint8Array> {
  for (let from = 0, to = 0; from < bytes.length; from = to) {
    to = Math.min(bytes.length, from + PIECE_BYTES);
    while (to < bytes.length && bytes[to] !== LF && bytes[to] !== CR) to++;
    while (bytes[to] === LF || bytes[to] === CR) to++;
    yield bytes.subarray(from, to);
  }
}

function isUtf8(bytes: Uint8Array): boolean {
  const decoder = new TextDecoder('utf-8', { fatal: true });
  try {
    for (const piece of bytePieces(bytes)) decoder.decode(piece);
    return true;
  } catch {
    return false;
  }
}

export function decodeAs(bytes: Uint8Array, encoding: string): string {
  const decoder = new TextDecoder(encoding);
  // Streaming avoids a shortcut by which some versions of Node read Windows-1252 as Latin-1.
  const text = decoder.decode(bytes, { stream: encoding !== 'utf-8' }) + decoder.decode();
  return (
    text
      .replace(/^ï»¿|[\ufeff\u200b]/g, '')
      .replace(/\r\r\n|\r\n?/g, '\n')
      .replace(/[\u00a0\u202f]/g, ' ')
      // Text copied from Markdown brings its fences. The lines keep their numbers.
      .replace(/^```\w* *$/gm, '')
      // biome-ignore lint/suspicious/noControlCharactersInRegex: old DOS programs end a file with Ctrl-Z
      .replace(/\x1a\n?$/, '')
  );
}

/** A file edited in two encodings holds some accented letters in each. This makes them all Windows-1252. */
function withoutUtf8(bytes: Uint8Array): Uint8Array {
  if (!bytes.includes(0xc3)) return bytes;
  const narrowed = new Uint8Array(bytes.length);
  let length = 0;
  for (let at = 0; at < bytes.length; at++) {
    narrowed[length++] = bytes[at] === 0xc3 && bytes[at + 1] >> 6 === 2 ? bytes[++at] + 0x40 : bytes[at];
  }
  return narrowed.subarray(0, length);
}

/** By the byte-order mark, or else by the zero byte that each ASCII character brings. */
function utf16Of(bytes: Uint8Array): 'utf-16le' | 'utf-16be' | undefined {
  if (startsWith(bytes, 0xff, 0xfe)) return 'utf-16le';
  if (startsWith(bytes, 0xfe, 0xff)) return 'utf-16be';
  const head = bytes.subarray(0, 1000);
  const zeros = [0, 0];
  for (const [at, byte] of head.entries()) if (byte === 0) zeros[at % 2]++;
  if (Math.max(...zeros) <= head.length / 4) return undefined;
  return zeros[1] > zeros[0] ? 'utf-16le' : 'utf-16be';
}

/** Text from another code page, read as Windows-1252, shows runs of accented letters and stray symbols. */
export function looksWestern(text: string): boolean {
  return !/[^\t\n -~À-ÏÑ-Ýß-ïñ-ýœŒ€°µ±²·«»¿–—‘’“”…]|[^\t\n -~]{3}|[a-z][À-Ý]|\p{L}[“”…–—]\p{L}/u.test(text);
}

/** Whether a global pattern matches more than `most` times. It stops counting there. */
export function occursMoreThan(text: string, pattern: RegExp, most: number): boolean {
  for (let count = 0; pattern.test(text); count++) if (count === most) return true;
  return false;
}
