// Which files and packages a Python model imports, read from its text. None of it is run.
import { readFileSync, statSync } from 'node:fs';
import { delimiter, dirname, join, resolve } from 'node:path';

const IMPORT = /^[ \t]*(?:from[ \t]+([\w.]+)[ \t]+import[ \t]*(\([^)]*\)|.*)|import[ \t]+(.+))/gm;
const ADDED_PATH = /^[ \t]*sys\.path\.(?:append\(|insert\(\d+,)\s*r?(['"])(.+?)\1\s*\)/gm;
const MOST_FILES = 5000;

export interface Imports {
  /** The user's own, by absolute path. */
  files: string[];
  /** The top-level names of the rest, the standard library's included. */
  others: string[];
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** The files that importing `a.b.c` from this folder would run. */
function filesOf(module: string, folder: string): string[] {
  const parts = module.split('.').filter(Boolean);
  const paths = parts.map((_, at) => join(folder, ...parts.slice(0, at + 1)));
  return paths.flatMap((path) => [`${path}.py`, join(path, '__init__.py')]).filter(isFile);
}

const namesIn = (list: string): string[] =>
  list
    .replace(/#.*/g, '')
    .split(/[,;]/)
    .flatMap((item) => /[\w.]+/.exec(item)?.[0] ?? []);

/** `reference` is `model.py:simulate`, or `package.module:name`. */
export function importsOf(reference: string, directory: string): Imports {
  const source = reference.slice(0, reference.lastIndexOf(':')).replaceAll('\\', '/');
  const entry = source.endsWith('.py') ? resolve(directory, source) : undefined;
  const roots = [entry ? dirname(entry) : '', '', ...(process.env.PYTHONPATH?.split(delimiter) ?? [])];
  const [files, others] = [new Set<string>(entry && isFile(entry) ? [entry] : []), new Set<string>()];

  function follow(module: string, importer: string): void {
    const dots = /^\.*/.exec(module)?.[0].length ?? 0;
    const folders = dots > 0 ? [resolve(importer, '../'.repeat(dots))] : roots.map((root) => resolve(directory, root));
    const found = folders.map((folder) => filesOf(module, folder)).find((some) => some.length > 0) ?? [];
    for (const file of found) if (files.size < MOST_FILES) files.add(file);
    if (found.length === 0 && dots === 0) others.add(module.split('.')[0]);
  }

  if (!entry) follow(source, directory);
  for (const file of files) {
    const text = readFileSync(file, 'utf8');
    for (const [, , path] of text.matchAll(ADDED_PATH)) roots.push(path);
    for (const [, from, names, plain] of text.matchAll(IMPORT)) {
      const modules = from
        ? [from, ...namesIn(names).map((name) => `${from.replace(/\w$/, '$&.')}${name}`)]
        : namesIn(plain);
      for (const module of modules) follow(module, file);
    }
  }
  return { files: [...files], others: [...others] };
}
