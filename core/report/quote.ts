/** Control characters, marks that reverse the direction of text, and code points that XML forbids. */
const UNPRINTABLE = /[\p{Cc}\p{Cs}\u2028-\u202e\u2066-\u2069\ufffe\uffff]/gu;

/** Spells out what could steer a terminal or break a document, so that a user's name is only ever shown. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** As `printable`, for a message that has lines of its own. */
export function printableLines(text: string): string {
  return text.replaceAll('\t', '  ').split(/\r?\n/).map(printable).join('\n');
}

/** One word of a command that the user may paste into a shell. */
export function shellQuote(word: string): string {
  if (globalThis.process?.platform === 'win32') return /^[\w./:\\-]+$/.test(word) ? word : `"${word}"`;
  if (/^[\w./:@+-]+$/.test(word)) return word;
  if (printable(word) === word) return `'${word.replaceAll("'", "'\\''")}'`;
  const bytes = (character: string): string =>
    [...new TextEncoder().encode(character)].map((byte) => `\\x${byte.toString(16).padStart(2, '0')}`).join('');
  return `$'${word.replace(/['\\]/g, '\\$&').replace(UNPRINTABLE, bytes)}'`;
}

export const defaultReplayCommand = (address: string, job: string): string =>
  `queuecurve replay ${shellQuote(address)} ${job}`;
