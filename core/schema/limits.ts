/** Input past these is refused at once. All are well above real use; docs/reference/study-file.md lists them. */
export const LIMITS = {
  studyBytes: 5e6,
  /** Lines and comma-separated items in a study file, which are what parsing takes time over. */
  studyItems: 200_000,
  nesting: 50,
  /** Values in a study file once its aliases are expanded. */
  values: 2e6,
  stations: 1000,
  classes: 1000,
  routeSteps: 10_000,
  /** Over all classes. One without a route counts every station. */
  steps: 100_000,
  servers: 100_000,
  population: 100_000,
  batchSize: 10_000,
  timetableEntries: 100_000,
  /** Of a mixture, or phases of a Coxian. */
  parts: 50,
  points: 1000,
  /** Points from which `minimise` or `maximise` picks the best. */
  candidates: 100_000,
  /** Parameters, and metrics, under `explore`. */
  explored: 30,
  metrics: 200,
  scenarios: 100,
  /** Under `vary` or `choose`. */
  parameters: 200,
  /** Values of one parameter under `choose`. */
  choices: 1e6,
  /** Of all the shifts of a roster. */
  shiftStarts: 5000,
  stretches: 2500,
  /** Stretches times metrics. */
  stretchFigures: 10_000,
  macroReplications: 1e6,
  /** At one point. Each has a seed of its own. */
  replications: 1e9,
  nameLength: 200,
  /** A time lies between this and its inverse, so that its square and higher powers stay finite. */
  time: 1e15,
  cv: 100,
  dataBytes: 50e6,
  /** A JSON study that a result saved, with its data files' values. */
  savedStudyBytes: 100e6,
  logBytes: 300e6,
  /** A workbook's text once it is unpacked, and the cells that its sheets span. */
  workbookBytes: 100e6,
  workbookCells: 20e6,
  dataLines: 3e6,
  replayRows: 20e6,
  dataLineLength: 1e5,
  /** One file of an SMT2020 folder, or a JMT file. */
  importBytes: 20e6,
  xmlElements: 300_000,
  empiricalValues: 1e6,
  /** Seconds. Node's timers go no further than 24 days. */
  timeLimit: 1e6,
} as const;
