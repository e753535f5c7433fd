import { Composer, type CST, Lexer, LineCounter, type Node, Parser, type YAMLError } from 'yaml';
import { InputError } from '../../../errors.ts';
import { LIMITS } from '../../../schema/limits.ts';
import { occursMoreThan } from '../decode.ts';

export interface YamlTree {
  contents: Node | null;
  lineAt(offset: number | undefined): number;
  refuse(offset: number | undefined, message: string): never;
}

export const TOO_DEEP = `The file is nested more than ${LIMITS.nesting} levels deep.`;

const MENDS: Partial<Record<YAMLError['code'], string>> = {
  TAB_AS_INDENT: 'YAML cannot be indented with tabs. Use spaces.',
  BLOCK_AS_IMPLICIT_KEY: 'Check the indentation here and on the next line, and put quotes round text that holds ": ".',
  BAD_INDENT: 'The indentation is uneven, or a bracket above is not closed. Line up the keys of one map.',
  BAD_DQ_ESCAPE: 'Between double quotes a backslash starts an escape. Write paths with / instead.',
};

/** The file's one document. The parser is fed by hand so that deep nesting stops it at once. */
export function parseYaml(saved: string, file: string): YamlTree {
  if (occursMoreThan(saved, /,\n?|\n/g, LIMITS.studyItems)) {
    const limit = `${LIMITS.studyItems.toLocaleString('en')} lines and list items`;
    throw new InputError(`${file} passes the limit of ${limit}. Move long lists of values to a CSV file.`);
  }
  // Editors allow whole-line // comments in JSON. Offsets are kept.
  const text = /^\s*(\{|\/\/)/.test(saved) ? saved.replace(/^([ \t]*)\/\//gm, '$1##') : saved;
  const lines = new LineCounter();
  const lineAt = (offset = 0) => Math.max(1, lines.linePos(offset).line);
  const refuse = (offset: number | undefined, message: string): never => {
    throw new InputError(`${file}, line ${lineAt(offset)}: ${message}`, undefined, lineAt(offset));
  };

  function* tokens(): Generator<CST.Token> {
    const parser = new Parser(lines.addNewLine);
    lines.addNewLine(0);
    for (const lexeme of new Lexer().lex(text)) {
      yield* parser.next(lexeme);
      if (parser.stack.length > 2 * LIMITS.nesting) refuse(parser.offset, TOO_DEEP);
    }
    yield* parser.end();
  }

  let contents: Node | null = null;
  // The library looks for repeated keys in quadratic time, so that is left to the caller.
  for (const document of new Composer({ uniqueKeys: false, schema: 'core' }).compose(tokens())) {
    const [error] = document.errors;
    if (error) refuse(error.pos[0], MENDS[error.code] ?? `This is not valid YAML or JSON. ${error.message}.`);
    const range = document.contents?.range;
    if (!range || range[0] === range[1]) continue;
    if (contents) refuse(range[0], 'The file holds more than one YAML document. Keep one study in a file.');
    contents = document.contents;
  }
  return { contents, lineAt, refuse };
}
