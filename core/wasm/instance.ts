import { fromBase64 } from './base64.ts';
import { BINARY, type Functions } from './binary.generated.ts';

/** The address of an object in the module's memory; 0 is none. */
export type Handle = number;

/** The types of its functions are written by the build, from their AssemblyScript. */
export interface Instance extends Functions {
  memory: { buffer: ArrayBuffer; grow(pages: number): number };
  benchGenerator: { value: number };
  benchBlock: { value: number };
}

export type Visited = (
  ...visit: [who: number, step: Handle, server: number, came: number, began: number, left: number, outcome: number]
) => void;

// Node's type declarations leave WebAssembly to those of the browser, which would bring in the whole DOM.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: Instance };
};

let compiled: object | undefined;

/**
 * A fresh memory for the module, which is compiled once in each thread. `visited` hears of a traced run's visits, and
 * `logWindow` gives a part of a replayed log.
 */
export function instantiate(visited: Visited = () => {}, logWindow?: (index: number) => Uint8Array): Instance {
  compiled ??= new WebAssembly.Module(fromBase64(BINARY));
  // Only the build with assertions calls this. An AssemblyScript string has its length in bytes before it.
  const abort = (message: Handle): never => {
    const [length] = new Uint32Array(exports.memory.buffer, message - 4, 1);
    throw new Error(
      `The engine broke a law: ${String.fromCharCode(...new Uint16Array(exports.memory.buffer, message, length / 2))}`,
    );
  };
  const fillWindow = (at: Handle, index: number): void =>
    new Uint8Array(exports.memory.buffer).set(logWindow?.(index) ?? [], at);
  const { exports } = new WebAssembly.Instance(compiled, {
    trace: { visited },
    replay: { fillWindow },
    env: { abort },
  });
  return exports;
}
