import { createHash } from 'node:crypto';

export const FORMAT_VERSION = 1;

export const sha256 = (data: string | Uint8Array): string => createHash('sha256').update(data).digest('hex');

const sealOf = (body: string): string => `{"formatVersion":${FORMAT_VERSION},"sha256":"${sha256(body)}","body":`;
const SEAL_LENGTH = sealOf('').length;

/** For work, which can be done again. It carries a checksum, since one wrong digit would still be JSON. */
export function seal(value: object): string {
  const body = JSON.stringify(value);
  return `${sealOf(body)}${body}}`;
}

/** Undefined unless the seal is whole. */
export function sealedBody(text: string): string | undefined {
  const body = text.slice(SEAL_LENGTH, -1);
  return text.startsWith(sealOf(body)) ? body : undefined;
}
