// The part of saxen that is used here. The package has no types.
declare module 'saxen' {
  export class Parser {
    on(
      event: 'openTag',
      handle: (
        name: string,
        attributes: () => Record<string, string | undefined>,
        decode: (text: string) => string,
      ) => void,
    ): void;
    on(event: 'closeTag', handle: () => void): void;
    on(event: 'error', handle: (error: Error, context: () => { line: number }) => void): void;
    parse(xml: string): void;
  }
}
