import { BINARY } from './binary.generated.ts';
import type { Exports } from './exports.ts';

export type Instance = Exports;

// Node's type declarations leave WebAssembly to those of the browser, which would bring in the whole DOM.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: Exports };
};

let compiled: object | undefined;

/** A fresh memory for the module, which is compiled once in each thread. */
export function instantiate(): Instance {
  compiled ??= new WebAssembly.Module(Buffer.from(BINARY, 'base64'));
  return new WebAssembly.Instance(compiled).exports;
}
