// A study inside a link's fragment, which a browser never sends to any server.
import * as z from 'zod/mini';
import { InputError } from '../errors.ts';
import { fromBase64, toBase64 } from '../wasm/base64.ts';

/** A study's file name and text, and the data files that it names, in base64. */
export const draftSchema = z.object({ name: z.string(), text: z.string(), files: z.record(z.string(), z.string()) });
export type Draft = z.infer<typeof draftSchema>;

const linkSchema = z.extend(draftSchema, { formatVersion: z.literal(1) });

/** A link whose file has this name holds a result, not a study. */
export const RESULT_NAME = 'result.json';

export const LINK_PREFIX = '#study=';
/** Characters: browsers take a link of 2 million, and a study is unpacked no further than the second figure. */
const MOST = { packed: 1.9e6, unpacked: 20e6 };

export async function fragmentOf({ name, text, files }: Draft): Promise<string> {
  const json = JSON.stringify({ formatVersion: 1, name, text, files });
  const packed = await new Response(
    new Blob([json]).stream().pipeThrough(new CompressionStream('deflate')),
  ).arrayBuffer();
  const code = toBase64(new Uint8Array(packed)).replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '');
  if (code.length > MOST.packed || json.length > MOST.unpacked) {
    throw new InputError(`${name} is too large for a link. Drop its files on the app's page instead.`);
  }
  return LINK_PREFIX + code;
}

export async function draftIn(fragment: string): Promise<Draft> {
  try {
    const packed = fromBase64(fragment.slice(LINK_PREFIX.length).replaceAll('-', '+').replaceAll('_', '/'));
    const reader = new Blob([new Uint8Array(packed)])
      .stream()
      .pipeThrough(new DecompressionStream('deflate'))
      .pipeThrough(new TextDecoderStream())
      .getReader();
    let json = '';
    for (let part = await reader.read(); !part.done; part = await reader.read()) {
      json += part.value;
      if (json.length > MOST.unpacked) throw new RangeError();
    }
    const { name, text, files } = linkSchema.parse(JSON.parse(json));
    return { name, text, files };
  } catch {
    throw new InputError('This link holds no study that can be read. It may have been cut short: ask for it again.');
  }
}
