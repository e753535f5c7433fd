import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import GithubSlugger from 'github-slugger';
import { marked, type Token } from 'marked';
import { root } from '../support/project.ts';

const pagesIn = (folder: string, recursive: boolean) =>
  readdirSync(join(root, folder), { recursive, encoding: 'utf8' })
    .filter((name) => name.endsWith('.md'))
    .map((name) => join(folder, name));

export const pages = [...pagesIn('.', false), ...pagesIn('docs', true), ...pagesIn('examples', true)];

/** A fenced block. Its first line gives the language, then words (`study`, `run`, `output`) and settings (`file=`, `exit=`). */
export interface Block {
  language: string;
  runs: boolean;
  /** It shows how the output of the block before it begins. */
  isOutput?: boolean;
  file?: string;
  exit: number;
  text: string;
}

function blockOf(info: string, text: string): Block {
  const [language, ...words] = info.split(/\s+/);
  const unknown = words.find((word) => !/^(study|run|output|file=.+|exit=\d+)$/.test(word));
  if (unknown) throw new Error(`"${unknown}" is not a tag for a fenced block: see docs/contributing.md.`);
  const setting = (name: string) => words.find((word) => word.startsWith(`${name}=`))?.slice(name.length + 1);
  const runs = words.includes('study') || words.includes('run');
  return {
    language,
    runs,
    isOutput: words.includes('output'),
    file: setting('file'),
    exit: Number(setting('exit') ?? 0),
    text: `${text}\n`,
  };
}

const plainText = (token: Token): string =>
  'tokens' in token && token.tokens ? token.tokens.map(plainText).join('') : 'text' in token ? token.text : '';

export function readPage(page: string) {
  const slugger = new GithubSlugger();
  const blocks: Block[] = [];
  const links: string[] = [];
  const anchors: string[] = [];
  marked.walkTokens(marked.lexer(readFileSync(join(root, page), 'utf8')), (token) => {
    if (token.type === 'code') blocks.push(blockOf(token.lang ?? '', token.text));
    if (token.type === 'link' || token.type === 'image') links.push(token.href);
    if (token.type === 'html')
      links.push(...[...token.text.matchAll(/(?:src|href)="([^"]+)"/g)].map((match) => match[1]));
    if (token.type === 'heading') anchors.push(slugger.slug(plainText(token)));
  });
  return { blocks, links, anchors };
}
