import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { dist, root, writeToDist } from './files.mjs';

const SOURCE_FOLDERS = ['app', 'cli', 'core', 'examples', 'functions', 'scripts'].filter((folder) =>
  existsSync(join(root, folder)),
);
const SOURCE_FILES = ['package.json', 'package-lock.json', 'tsconfig.json', 'tsconfig.build.json'];

/** Changes whenever a build's output could. `npx queuecurve` in a checkout builds first, so a needless build must be free. */
export function sourceFingerprint() {
  const inFolders = SOURCE_FOLDERS.flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true })
      .map((name) => join(folder, name))
      .filter((name) => !name.includes('__pycache__')),
  );
  const hash = createHash('sha256');
  for (const name of [...SOURCE_FILES, ...inFolders.sort()]) {
    const file = join(root, name);
    if (statSync(file, { throwIfNoEntry: false })?.isFile()) hash.update(`${name}\0`).update(readFileSync(file));
  }
  return hash.digest('hex');
}

const stampOf = (part) => join(dist, `.${part}.stamp`);

export function isBuilt(part, fingerprint) {
  return existsSync(stampOf(part)) && readFileSync(stampOf(part), 'utf8') === fingerprint;
}

export function recordBuilt(part, fingerprint) {
  writeToDist(stampOf(part), fingerprint);
}
