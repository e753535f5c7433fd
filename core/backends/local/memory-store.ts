import type { Store, StoredText } from '../../run/store.ts';

/** For a run that leaves nothing behind. */
export class MemoryStore implements Store {
  readonly address = 'memory';
  readonly #objects = new Map<string, StoredText>();
  #writes = 0;

  async read(key: string): Promise<StoredText | undefined> {
    return this.#objects.get(key);
  }

  async write(key: string, text: string): Promise<void> {
    this.#put(key, text);
  }

  async swap(key: string, text: string, expected?: string): Promise<string | undefined> {
    return this.#objects.get(key)?.version === expected ? this.#put(key, text) : undefined;
  }

  async list(folder: string): Promise<string[]> {
    return [...this.#objects.keys()].filter((key) => key.startsWith(folder));
  }

  async remove(keys: readonly string[]): Promise<void> {
    for (const key of keys) this.#objects.delete(key);
  }

  #put(key: string, text: string): string {
    const version = String(++this.#writes);
    this.#objects.set(key, { text, version });
    return version;
  }
}
