// The little of Node that the network engine and the study's checks still use.
const withBase64 = (bytes: Uint8Array): Uint8Array =>
  Object.assign(bytes, { toString: () => btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join('')) });

Object.assign(globalThis, {
  Buffer: {
    from: (text: string) => Uint8Array.from(atob(text), (character) => character.charCodeAt(0)),
    concat: (parts: Uint8Array[]) => withBase64(Uint8Array.from(parts.flatMap((part) => [...part]))),
  },
});

export const isDeepStrictEqual = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);
