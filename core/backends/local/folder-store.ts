import { randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import { readFile } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { InputError } from '../../errors.ts';
import type { Store, StoredText } from '../../run/store.ts';
import { WORK_FOLDER } from '../../run/stored/result-key.ts';
import { sha256 } from '../../run/stored/seal.ts';

/** A swap takes a millisecond, so a draft this old was left by a process that died. */
const STALE_DRAFT_MS = 3000;
const RETRY_MS = 10;

const CAUSES: Record<string, string> = {
  ENOSPC: 'the disk is full. Make room',
  EDQUOT: 'the disk quota is used up. Make room',
  EACCES: 'permission is denied. Change that, or use another folder',
  EPERM: 'permission is denied. Change that, or use another folder',
  EROFS: 'the disk is read-only. Use another folder',
  ENOTDIR: 'part of its path is a file. Use another folder',
  EEXIST: 'part of its path is a file. Use another folder',
  ENAMETOOLONG: 'its name is too long. Use another folder',
};

const codeOf = (error: unknown): string => (error as NodeJS.ErrnoException).code ?? '';
const isAbsent = (error: unknown): boolean => ['ENOENT', 'ENOTDIR'].includes(codeOf(error));

export function folderError(folder: string, error: unknown): unknown {
  if (!codeOf(error)) return error;
  const cause = CAUSES[codeOf(error)] ?? `the system answers ${codeOf(error)}. Use another folder`;
  return new InputError(`The folder ${folder} cannot be used: ${cause}.`);
}

/** A run's folder. A file is written under another name and then renamed, so a kill never leaves half of one. */
export class FolderStore implements Store {
  readonly address: string;
  readonly #root: string;

  constructor(folder: string) {
    this.address = folder.replace(/(?<=.)\/+$/, '');
    this.#root = resolve(folder);
  }

  async read(key: string): Promise<StoredText | undefined> {
    try {
      const text = await readFile(join(this.#root, key), 'utf8');
      return {
        text,
        get version() {
          return sha256(text);
        },
      };
    } catch (error) {
      if (isAbsent(error)) return undefined;
      throw folderError(this.address, error);
    }
  }

  async write(key: string, text: string): Promise<void> {
    this.#publish(key, text, randomUUID(), () => true);
  }

  /** Rivals name their drafts alike, after the version that they expect, so only one of them can hold one. */
  async swap(key: string, text: string, expected?: string): Promise<string | undefined> {
    const file = join(this.#root, key);
    const tag = expected?.slice(0, 16) ?? 'new';
    const isExpected = (): boolean => (fs.existsSync(file) ? sha256(fs.readFileSync(file)) : undefined) === expected;
    for (let waited = 0; ; waited += RETRY_MS) {
      const outcome = this.#publish(key, text, tag, isExpected);
      if (outcome !== 'busy') return outcome === 'written' ? sha256(text) : undefined;
      if (!isExpected()) return undefined;
      if (waited >= STALE_DRAFT_MS) fs.rmSync(this.#draftOf(key, tag), { force: true });
      else await delay(RETRY_MS);
    }
  }

  async list(folder: string): Promise<string[]> {
    const walk = (prefix: string): string[] =>
      fs
        .readdirSync(join(this.#root, prefix), { withFileTypes: true })
        .filter(({ name }) => !name.startsWith('.'))
        .flatMap((entry) => (entry.isDirectory() ? walk(`${prefix}${entry.name}/`) : prefix + entry.name));
    try {
      return walk(folder);
    } catch (error) {
      if (isAbsent(error)) return [];
      throw folderError(this.address, error);
    }
  }

  async remove(keys: readonly string[]): Promise<void> {
    for (const key of keys) fs.rmSync(join(this.#root, key), { force: true });
  }

  /** Deletes what is left of a finished run's work: its folders, and the drafts of writers that were killed. */
  removeFolders(...folders: string[]): void {
    for (const folder of folders) fs.rmSync(join(this.#root, folder), { recursive: true, force: true });
  }

  #draftOf(key: string, tag: string): string {
    return join(this.#root, dirname(key), `.${basename(key)}.${tag}.draft`);
  }

  #publish(key: string, text: string, tag: string, isWanted: () => boolean): 'written' | 'unwanted' | 'busy' {
    const draft = this.#draftOf(key, tag);
    let descriptor: number | undefined;
    try {
      fs.mkdirSync(dirname(draft), { recursive: true });
      try {
        descriptor = fs.openSync(draft, 'wx');
      } catch (error) {
        if (codeOf(error) === 'EEXIST') return 'busy';
        throw error;
      }
      try {
        fs.writeFileSync(descriptor, text);
        // Work carries a checksum and can be done again. The rest must outlive a power cut.
        if (!key.startsWith(WORK_FOLDER)) fs.fsyncSync(descriptor);
      } finally {
        fs.closeSync(descriptor);
      }
      if (!isWanted()) {
        fs.rmSync(draft, { force: true });
        return 'unwanted';
      }
      fs.renameSync(draft, join(this.#root, key));
      return 'written';
    } catch (error) {
      if (descriptor !== undefined) fs.rmSync(draft, { force: true });
      throw folderError(this.address, error);
    }
  }
}
