// Which of the user's files travel with a model.
import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import ignore, { type Ignore } from 'ignore';
import { InputError } from '../../errors.ts';

export const MOST = { bytes: 200e6, files: 20_000 };
const FILES_PATH = ['model', 'files'];

const SECRET_NAME =
  /^(\.env(\..*|rc)?|.*\.env|\.(aws|ssh|gnupg|azure|kube|docker|netrc|npmrc|pypirc|pgpass|renviron|git-credentials)|id_(rsa|dsa|ecdsa|ed25519).*|\.?(credentials|secrets?)(\.(json|ya?ml|toml|ini|txt|csv))?|.*\.(pem|key|p12|pfx|ppk|jks|tfstate))$/i;
const SECRET_TEXT = /-----BEGIN [A-Z ]*PRIVATE KEY|\b(AKIA|ASIA)[A-Z\d]{16}\b/;
/** Larger files are data, and are not searched for keys. */
const MOST_SEARCHED = 1e6;
const NEVER = /^(\.git|\.DS_Store|__pycache__)$/;

export interface Travelling {
  /** Their sizes, by absolute path. */
  files: Map<string, number>;
  /** Secrets, and links that lead out of the folder. */
  leftOut: string[];
}

type Rules = { folder: string; ignored: Ignore }[];

const slashed = (path: string): string => path.split(sep).join('/');
const isWithin = (folder: string, path: string): boolean => !slashed(relative(folder, path)).split('/').includes('..');

function rulesIn(folder: string): Rules {
  const file = join(folder, '.gitignore');
  return existsSync(file) ? [{ folder, ignored: ignore().add(readFileSync(file, 'utf8')) }] : [];
}

/** Those of the folders above, as far as the repository's root, unless they ignore this folder itself. */
function rulesAbove(folder: string): Rules {
  const rules: Rules = [];
  for (let at = folder; !existsSync(join(at, '.git')); at = dirname(at)) {
    if (at === dirname(at)) return [];
    rules.unshift(...rulesIn(dirname(at)));
  }
  return rules.filter((one) => !isIgnored([one], folder, true));
}

function isIgnored(rules: Rules, path: string, isFolder: boolean): boolean {
  const verdicts = rules.map(({ folder, ignored }) =>
    ignored.test(slashed(relative(folder, path)) + (isFolder ? '/' : '')),
  );
  return verdicts.findLast(({ ignored, unignored }) => ignored || unignored)?.ignored ?? false;
}

/** Hidden folders hold tools' settings, and often their tokens. */
const isMadeByTool = (folder: string): boolean =>
  /^(\..*|node_modules)$/.test(basename(folder)) ||
  ['pyvenv.cfg', 'conda-meta'].some((name) => existsSync(join(folder, name))) ||
  ['run.json', 'source.json'].some((name) => isOurs(join(folder, name)));

function isOurs(file: string): boolean {
  return (
    !!statSync(file, { throwIfNoEntry: false })?.isFile() &&
    readFileSync(file).subarray(0, 16).toString() === '{"formatVersion"'
  );
}

/** `listed` is the study's `files`, and `needed` are files that go whatever it says. */
export function travellingFiles(directory: string, listed: string[] | undefined, needed: string[] = []): Travelling {
  const [files, leftOut] = [new Map<string, number>(), new Set<string>()];
  let bytes = 0;

  function add(path: string, size: number): void {
    if (files.has(path)) return;
    if (size <= MOST_SEARCHED && SECRET_TEXT.test(readFileSync(path, 'latin1'))) return void leftOut.add(path);
    files.set(path, size);
    bytes += size;
    if (bytes <= MOST.bytes && files.size <= MOST.files) return;
    const [[largest]] = [...files].sort((a, b) => b[1] - a[1]);
    throw new InputError(
      `The model's files pass the limit of ${MOST.bytes / 1e6} MB or ${MOST.files} files; the largest so far is ` +
        `${relative(directory, largest)}. List only what the model needs in model.files.`,
      FILES_PATH,
    );
  }

  function visit(
    path: string,
    base: string,
    rules: Rules | undefined,
    isWanted: (path: string) => boolean,
    above: string[],
  ): void {
    const stats = statSync(path, { throwIfNoEntry: false });
    const isBase = path === base;
    if (!stats || NEVER.test(basename(path)) || (!isBase && rules && isIgnored(rules, path, stats.isDirectory())))
      return;
    if (!stats.isDirectory() && !isWanted(path)) return;
    const real = realpathSync(path);
    const isSecret = path !== directory && [path, real].some((name) => SECRET_NAME.test(basename(name)));
    if (isSecret || !isWithin(realpathSync(base), real)) leftOut.add(path);
    else if (stats.isFile()) add(path, stats.size);
    else if (stats.isDirectory() && !above.includes(real) && (isBase || !isMadeByTool(path))) {
      const inner = rules && [...rules, ...rulesIn(path)];
      for (const name of readdirSync(path).sort()) visit(join(path, name), base, inner, isWanted, [...above, real]);
    }
  }

  if (!listed) visit(directory, directory, rulesAbove(directory), () => true, []);
  for (const [at, entry] of (listed ?? []).entries()) {
    const parts = entry.replaceAll('\\', '/').split('/');
    const wild = existsSync(resolve(directory, entry)) ? -1 : parts.findIndex((part) => /[*?[]/.test(part));
    const base = resolve(directory, (wild < 0 ? parts : parts.slice(0, wild)).join('/'));
    const pattern = ignore({ ignorecase: false }).add(`/${parts.slice(wild).join('/')}`);
    let isMatched = wild < 0 && existsSync(base);
    const isWanted = (path: string): boolean => {
      const isMatch = wild < 0 || (path !== base && pattern.ignores(slashed(relative(base, path))));
      isMatched ||= isMatch;
      return isMatch;
    };
    if (
      base
        .split(sep)
        .some((part, depth) => depth >= directory.split(sep).length - 1 && /^\.(aws|ssh|gnupg|git)$/.test(part))
    ) {
      leftOut.add(base);
    } else visit(base, base, undefined, isWanted, []);
    if (!isMatched)
      throw new InputError(`No file matches ${entry}. A path starts from the study's folder.`, [...FILES_PATH, at]);
  }
  for (const file of needed) visit(file, file, undefined, () => true, []);
  return { files, leftOut: [...leftOut] };
}

/** The deepest folder that holds the study's and all of these files. */
export function rootOf(directory: string, files: Iterable<string>): string {
  let root = directory;
  for (const file of files) while (!isWithin(root, file)) root = dirname(root);
  return root;
}
