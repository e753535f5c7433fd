import { MM1 } from '../cli/support.ts';

const LINE = {
  stations: [
    { name: 'make', service: { dist: 'gamma', mean: 1, cv: 0.7 } },
    { name: 'test', servers: 2, service: { dist: 'exponential', mean: 1.5 }, next: { make: 0.1 } },
  ],
};
const listed = { model: LINE, loads: [0.5, 0.8], precision: { relative: 0.02 } };

/** One of each method, each of several rounds. */
export const STUDIES = {
  auto: {
    ...listed,
    loads: { from: 0.4, to: 0.85 },
    metrics: ['cycleTime', 'wait.p90'],
    precision: { relative: 0.04 },
  },
  naive: { ...listed, method: { type: 'naive', runLength: 5000 } },
  'equal-precision': { ...listed, method: { type: 'equal-precision', goal: 'relative', runLength: 5000 } },
  'batch means': { ...listed, method: { type: 'equal-precision', goal: 'relative', batches: 20 } },
  'optimal-design': {
    model: LINE,
    loads: { from: 0.5, to: 0.9 },
    method: { type: 'optimal-design', degree: 2 },
    budget: { customers: 1e6 },
  },
  'choose, by stretch': {
    model: { ...LINE, period: 40, arrivalRate: { 0: 0.4, 20: 0.8 } },
    by: 20,
    target: { metric: 'cycleTime', atMost: 4 },
    choose: { 'make.servers': { from: 1, to: 3 } },
    precision: { relative: 0.1 },
  },
  regenerative: { ...listed, method: { type: 'regenerative' } },
};

export const repeats = (macroReplications) => ({
  model: MM1,
  loads: [0.5, 0.8],
  method: { type: 'equal-precision', runLength: 2000 },
  budget: { customers: 50_000 },
  macroReplications,
});

/** A user's model that takes so many milliseconds a replication without using a processor. */
export const slowModel = (milliseconds, extra = '') => `
  export default async function ({ load, stream, parameters }) {
    const value = load + stream('u').next();
    ${extra}
    await new Promise((resolve) => setTimeout(resolve, ${milliseconds}));
    return { metrics: { cycleTime: value } };
  }`;

export const slowStudy = (replications, rest = {}) => ({
  model: { type: 'module', path: './model.js', terminating: true },
  loads: [0.5],
  method: { type: 'naive', runLength: 10, replications },
  ...rest,
});

/** All that may not differ between two runs of one study. */
export const figuresOf = ({ run, ...figures }) => figures;
