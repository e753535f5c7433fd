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
}
