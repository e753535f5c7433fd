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

interface ModelFault {
  /**
   * `set-up`: every replication would fail alike. `metric`: the study asks for what is not there. `memory`: a larger
   * worker may succeed. `onError: skip` skips none of these.
   */
  kind?: 'set-up' | 'metric' | 'memory';
  /** The replication's position in a job of several. */
  offset?: number;
  /** One line, for a table. Default: the message's first. */
  summary?: string;
}

/** The model itself failed, and would fail again on the same random numbers, so a retry cannot help. */
export class ModelError extends Error {
  override readonly name = 'ModelError';
  readonly kind: ModelFault['kind'];
  readonly offset: number | undefined;
  readonly summary: string;

  constructor(message: string, { kind, offset, summary }: ModelFault = {}) {
    super(message);
    this.kind = kind;
    this.offset = offset;
    this.summary = (summary ?? message.split('\n')[0]).slice(0, 200);
  }
}
