import { decode } from '../../core/study/files/decode.ts';
import type { Opened } from '../protocol.ts';

/** A study is taken as it is, a JMT model is imported, and anything else is read as a log. */
export async function openFile(name: string, bytes: Uint8Array, options: Record<string, string>): Promise<Opened> {
  if (/\.(ya?ml|json)$/i.test(name)) return { text: decode(bytes, name).text };
  if (/\.(jsim[gw]?|jmva|xml)$/i.test(name)) {
    const { importJmt } = await import('../../core/import/jmt/jmt.ts');
    const { yaml, summary, notes } = importJmt(decode(bytes, name).text, name);
    return { text: yaml, verdict: summary, notes };
  }
  const { fitLog } = await import('../../core/fit/fit.ts');
  const { skipBadRows, ...others } = options;
  const { yaml, verdict, read, findings, warnings, html } = await fitLog(bytes, name, {
    ...others,
    skipBadRows: skipBadRows ? /^y/i.test(skipBadRows) : undefined,
  });
  return { text: yaml, verdict: verdict.text, notes: [...read, ...findings, ...warnings], report: html };
}

/** The files of an SMT2020 folder, by their names in lower case. */
export async function openFab(files: Map<string, Uint8Array>): Promise<Opened> {
  const { importFab } = await import('../../core/import/fab/fab.ts');
  const { yaml, summary, notes } = await importFab('fab', async (name) => files.get(name.toLowerCase()));
  return { text: yaml, verdict: summary, notes };
}
