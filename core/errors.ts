/** A place in a study, as keys and list positions: `['model', 'stations', 0, 'service']`. */
export type StudyPath = readonly (string | number)[];

/** Input that the user can mend. The message gives the cause and the mend; the loader turns `path` into a line. */
export class InputError extends Error {
  override readonly name = 'InputError';
  readonly path: StudyPath | undefined;

  /** In the study's file, where it has one. */
  readonly line: number | undefined;

  constructor(message: string, path?: StudyPath, line?: number) {
    super(message);
    this.path = path;
    this.line = line;
  }
}

/** The model itself failed, and would fail again on the same random numbers, so a retry cannot help. */
export class ModelError extends Error {
  override readonly name = 'ModelError';
}
