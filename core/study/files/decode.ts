import { isUtf8 } from 'node:buffer';
import { InputError } from '../../errors.ts';

export interface Decoded {
  text: string;
  /** The file is in a code page, which it does not name, and was read as Windows-1252. */
  legacy: boolean;
}

const WORKBOOK_SIGNATURES = ['504b0304', 'd0cf11e0'];

/** Text with `\n` line ends, from whichever encoding the bytes show. */
export function decode(bytes: Buffer, file: string): Decoded {
  if (WORKBOOK_SIGNATURES.includes(bytes.toString('hex', 0, 4))) {
    throw new InputError(`${file} is a workbook or an archive, not text. Save it as text (a sheet as CSV).`);
  }
  const encoding = utf16Of(bytes) ?? (isUtf8(bytes) ? 'utf-8' : 'windows-1252');
  const text = decodeAs(encoding === 'windows-1252' ? withoutUtf8(bytes) : bytes, encoding);
  if (text.includes('\0')) throw new InputError(`${file} is not text in UTF-8 or UTF-16. Save it as UTF-8.`);
  return { text, legacy: encoding === 'windows-1252' };
}

export function decodeAs(bytes: Buffer, encoding: string): string {
  const decoder = new TextDecoder(encoding);
  // Streaming avoids a shortcut by which some versions of Node read Windows-1252 as Latin-1.
  const text = decoder.decode(bytes, { stream: true }) + decoder.decode();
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
function withoutUtf8(bytes: Buffer): Buffer {
  const narrowed = (pair: string) => Buffer.from(pair, 'latin1').toString();
  return Buffer.from(bytes.toString('latin1').replace(/\xc3[\x80-\xbf]/g, narrowed), 'latin1');
}

/** By the byte-order mark, or else by the zero byte that each ASCII character brings. */
function utf16Of(bytes: Buffer): 'utf-16le' | 'utf-16be' | undefined {
  const mark = bytes.toString('hex', 0, 2);
  if (mark === 'fffe') return 'utf-16le';
  if (mark === 'feff') return 'utf-16be';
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
