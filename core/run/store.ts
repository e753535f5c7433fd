export interface StoredText {
  text: string;
  /** Changes whenever the text does. */
  version: string;
}

/** Where one run is kept. Keys are relative paths. A reader sees an object whole or not at all. */
export interface Store {
  /** A folder or an s3:// address, as the user would write it. */
  readonly address: string;
  read(key: string): Promise<StoredText | undefined>;
  write(key: string, text: string): Promise<void>;
  /**
   * Writes only over the version `expected`, or, without one, only where there is nothing. Returns the new version,
   * or undefined if another writer came first.
   */
  swap(key: string, text: string, expected?: string): Promise<string | undefined>;
  /** Every key under a folder, which ends in a slash. */
  list(folder: string): Promise<string[]>;
  remove(keys: readonly string[]): Promise<void>;
  /** Seconds since 1970 by the store's own clock, where it is on another machine. */
  date?(): number;
}

/** The time by which a run's lease is judged. A user's own clock may be minutes out. */
export const dateAt = (store: Store): number => store.date?.() ?? Date.now() / 1000;
