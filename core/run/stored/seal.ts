import { sha256 as portableSha256 } from '@noble/hashes/sha2';
import { bytesToHex } from '@noble/hashes/utils';

export const FORMAT_VERSION = 3;

/** Node's is several times faster, and a browser's own is not synchronous. */
const native = globalThis.process?.getBuiltinModule?.('node:crypto');

export const sha256 = (data: string | Uint8Array): string =>
  native ? native.createHash('sha256').update(data).digest('hex') : bytesToHex(portableSha256(data));

export const randomName = (bytes = 16): string => bytesToHex(crypto.getRandomValues(new Uint8Array(bytes)));

const sealOf = (body: string, format = FORMAT_VERSION): string =>
  `{"formatVersion":${format},"sha256":"${sha256(body)}","body":`;
const SEAL_LENGTH = sealOf('').length;

/** For work, which can be done again. It carries a checksum, since one wrong digit would still be JSON. */
export function seal(value: object): string {
  const body = JSON.stringify(value);
  return `${sealOf(body)}${body}}`;
}

/** Undefined unless the seal is whole. */
export function sealedBody(text: string): string | undefined {
  const body = text.slice(SEAL_LENGTH, -1);
  const format = Number(/^\{"formatVersion":(\d),/.exec(text)?.[1]);
  return format <= FORMAT_VERSION && text.startsWith(sealOf(body, format)) ? body : undefined;
}
