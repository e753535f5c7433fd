import { InputError } from '../../core/errors.ts';
import { decode } from '../../core/study/files/decode.ts';
import type { Opened } from '../protocol.ts';

/** A study is taken as it is, and a JMT model is imported. */
export async function openFile(name: string, bytes: Uint8Array, _options: Record<string, string>): Promise<Opened> {
  if (/\.(ya?ml|json)$/i.test(name)) return { text: decode(bytes, name).text };
  if (/\.(jsim[gw]?|jmva|xml)$/i.test(name)) {
    const { importJmt } = await import('../../core/import/jmt/jmt.ts');
    const { yaml, summary, notes } = importJmt(decode(bytes, name).text, name);
    return { text: yaml, verdict: summary, notes };
  }
  throw new InputError(`${name} is neither a study nor a JMT model.`);
}
