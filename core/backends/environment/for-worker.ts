// Packs a locked environment for a worker, without what only a compiler or a reader needs.
import {
  existsSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  realpathSync,
  rmSync,
  symlinkSync,
  unlinkSync,
} from 'node:fs';
import { dirname, join, posix, relative, sep } from 'node:path';
import { InputError } from '../../errors.ts';
import type { Packages } from '../../run/stored/environment.ts';
import { cacheFolder } from '../local/cache.ts';
import { INDEX_FILE, PLACEHOLDER, pack, writeIndex } from './archive.ts';
import { installForWorker } from './install.ts';
import { ENVIRONMENT_PATH, type Preparing } from './tools.ts';

/** R asks for these in order to build packages, and they are most of its size. */
const COMPILERS =
  /^(gcc|gxx|gfortran|binutils)_impl_|^(sysroot|kernel-headers|libgcc-devel|libstdcxx-devel)_|^libsanitizer$/;
const UNNEEDED =
  /^(conda-meta|include|man|share\/(doc|gtk-doc|info|locale|man|terminfo)|lib\/terminfo)$|\.a$|\/site-packages\/(numpy|pandas|scipy)\/(.*\/)?tests$/;

/** Points a link straight at its end, since a chain of them is not unpacked. False if that is not in the environment. */
function straighten(root: string, path: string): boolean {
  const link = join(root, path);
  const target = existsSync(link) ? realpathSync(link) : '/';
  if (!target.startsWith(root + sep)) return false;
  unlinkSync(link);
  symlinkSync(relative(dirname(link), target), link);
  return true;
}

function filesUnder(root: string, folder = ''): string[] {
  return readdirSync(join(root, folder), { withFileTypes: true }).flatMap((entry) => {
    const path = posix.join(folder, entry.name);
    if (UNNEEDED.test(path)) return [];
    if (entry.isDirectory()) return filesUnder(root, path);
    return entry.isSymbolicLink() && !straighten(root, path) ? [] : [path];
  });
}

const MOST_PACKED = 1.2e9;

function requireRoom(bytes: number, room: number, limit: string): void {
  if (bytes <= room) return;
  const mend = 'Leave out what the model does not import, such as notebooks, plotting and builds for a GPU.';
  throw new InputError(
    `The environment takes ${Math.round(bytes / 1e6)} MB ${limit} ${Math.round(room / 1e6)} MB. ${mend}`,
    ENVIRONMENT_PATH,
  );
}

export interface Packing {
  platform: string;
  /** Bytes that a worker's disk has for it. */
  room: number;
  here(): Promise<string>;
}

export async function packEnvironment(
  locked: Packages,
  { platform, room, here }: Packing,
  options: Preparing,
): Promise<Buffer> {
  mkdirSync(cacheFolder(), { recursive: true });
  const scratch = realpathSync(mkdtempSync(cacheFolder('packing-')));
  const folder = join(scratch, 'environment');
  try {
    const isForR = locked.conda.some(({ name }) => name === 'r-base');
    const conda = locked.conda.filter(({ name }) => !(isForR && COMPILERS.test(name)));
    await installForWorker({ ...locked, conda }, { folder, platform, placeholder: PLACEHOLDER, here }, options);
    const files = filesUnder(folder);
    // A file takes whole blocks of the disk.
    const bytes = files.reduce((sum, file) => sum + 4096 * Math.ceil(lstatSync(join(folder, file)).size / 4096), 0);
    requireRoom(bytes, room, "unpacked, and a worker's disk has room for");
    writeIndex(folder, files);
    const archive = await pack(folder, [INDEX_FILE, ...files], false);
    requireRoom(archive.length, MOST_PACKED, 'packed, and a worker fetches at most');
    return archive;
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
