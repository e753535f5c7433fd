// Callers who stop waiting while the work goes on, and who try again. A customer is then a request, not an attempt.
import * as z from 'zod';
import { positiveTime, time } from '../../../schema/distribution.ts';
import { positive } from '../../../schema/numbers.ts';
import type { Handle } from '../../../wasm/instance.ts';
import type { NetworkSpec } from '../../spec.ts';
import type { Builder } from '../builder.ts';
import * as code from '../codes.ts';
import { CLOCK, cellAt, type Ratio, terms } from '../terms.ts';
import { feature } from './feature.ts';

export interface Policy {
  timeout?: number;
  cancel?: boolean | 'waiting';
  retries?: { times: number; after?: number; factor?: number; jitter?: boolean; budget?: number };
}

declare module '../../spec.ts' {
  interface NetworkSpec extends Policy {}
  interface ClassSpec extends Policy {}
}

const MOST_RETRIES = 100;
/** Where a class's counts have each ratio, and the gauge of its open requests. */
const OFFSETS = { attempts: 0, wasted: 16, inSystem: 32 };

const times = z.int().min(0).max(MOST_RETRIES);

const keys = {
  timeout: positiveTime.optional().describe('The caller stops waiting for an attempt after this long.'),
  cancel: z
    .union([z.boolean(), z.literal('waiting')])
    .optional()
    .describe(
      'At a time-out, true drops the work wherever it is, and waiting drops what is not in service. Default: false.',
    ),
  retries: z
    .union([
      z.strictObject({
        times: times.describe('The most attempts after the first.'),
        after: time.optional().describe('The pause before the first retry. Default: 0.'),
        factor: z
          .number()
          .min(1)
          .max(100)
          .optional()
          .describe('Each later pause is this many times longer. Default: 1.'),
        jitter: z.boolean().optional().describe('Draw each pause uniformly from 0 up to its length.'),
        budget: positive.max(MOST_RETRIES).optional().describe('Caps retries at this share of recent first attempts.'),
      }),
      times.transform((count): NonNullable<Policy['retries']> => ({ times: count })),
    ])
    .optional()
    .describe('Further attempts, after one times out or is lost.'),
};

/** By class: its own keys, and the model's for those that it leaves out. A closed class has none. */
export function policiesOf(spec: NetworkSpec): Policy[] {
  const { classes = [{ name: '', priority: 0 }] } = spec;
  return classes.map(({ population, timeout = spec.timeout, cancel = spec.cancel, retries = spec.retries }) =>
    population === undefined ? { timeout, cancel: timeout !== undefined && cancel, retries } : {},
  );
}

export const hasRetries = (spec: NetworkSpec): boolean => policiesOf(spec).some(({ retries }) => retries?.times);

export const hasTimeouts = (spec: NetworkSpec): boolean => policiesOf(spec).some(({ timeout }) => timeout);

export const hasPolicies = (spec: NetworkSpec): boolean =>
  [spec, ...(spec.classes ?? [])].some((one) => one.timeout ?? one.retries);

const needsPolicy = (name: string, spec: NetworkSpec): string | undefined =>
  hasPolicies(spec)
    ? undefined
    : `${name} needs callers who give up or try again. Give the model a timeout or retries.`;

/** Classes with the same keys share a policy, and so a retry budget. */
function addPolicies(builder: Builder, requests: Handle): Handle[] {
  const { wasm, network } = builder;
  const made = new Map<string, Handle>();
  return policiesOf(network.spec).map((policy, at) => {
    const { timeout = Infinity, cancel, retries } = policy;
    const key = JSON.stringify(policy);
    if (!made.has(key)) {
      const how = cancel === 'waiting' ? code.CANCEL_WAITING : cancel ? code.CANCEL_ALL : code.CANCEL_NOTHING;
      const handle = wasm.addPolicy(requests, timeout, how);
      const { times = 0, after = 0, factor = 1, jitter, budget = Infinity } = retries ?? {};
      wasm.allowRetries(
        handle,
        times,
        after,
        factor,
        jitter ? builder.words(`jitter ${network.classes[at].name}`) : 0,
        budget,
      );
      made.set(key, handle);
    }
    return wasm.setPolicy(requests, at, made.get(key) as Handle);
  });
}

export const timeouts = feature({
  keys: { model: keys, class: keys },
  metrics: {
    attempts: {
      noun: 'attempts for each request',
      kind: 'number',
      of: 'class',
      ofCustomers: true,
      lacks: (spec) => needsPolicy('attempts', spec),
    },
    wasted: {
      noun: 'share of work wasted',
      kind: 'share',
      of: 'class',
      ofCustomers: true,
      lacks: (spec) =>
        spec.stations.every(({ servers }) => servers === 'infinite')
          ? 'wasted is a share of the work of limited servers, and every station has infinite ones. Ask for lossRate.'
          : needsPolicy('wasted', spec),
    },
  },
  // stability.ts knows whom a time-out loses, since no one station does.
  preserves: {
    capacity: true,
    stability: (_, spec) => !hasRetries(spec),
    progress: true,
    regeneration: (_, spec) =>
      !hasRetries(spec) || { cause: 'a retry outlasts an empty network', mend: 'remove retries' },
    whereabouts: true,
  },
  completeClass({ population, cancel, timeout }, { spec, refuse }) {
    if (population !== undefined)
      refuse('is closed, so it has no caller to time out or try again. Give it an arrivalRate, or remove those keys.');
    if (cancel && (timeout ?? spec.timeout) === undefined) refuse('has cancel but no timeout. Add one.', 'cancel');
  },
  completeModel({ spec, refuse }) {
    if (spec.cancel && !hasTimeouts(spec)) refuse('has cancel but no timeout. Add one.', 'cancel');
  },
  build(builder) {
    const { wasm, network, sites } = builder;
    const policies = policiesOf(network.spec);
    const requests = wasm.addRequests(
      policies.length,
      policies.some(({ cancel }) => cancel === true),
    );
    const counts = addPolicies(builder, requests);
    const stations = (): Builder['sites'] => sites.slice(0, network.spec.stations.length);
    let countsWork = false;
    builder.noteConstant();
    return {
      connect() {
        if (policies.some(({ cancel }) => cancel === 'waiting'))
          for (const { copies } of stations()) wasm.dropLateAt(requests, copies[0]);
      },
      ratio(quantity, { station, classIndex }): Ratio | undefined {
        if (!Object.hasOwn(OFFSETS, quantity) || station !== undefined) return undefined;
        const cells = counts
          .filter((_, at) => (classIndex ?? at) === at)
          .map((own) => own + OFFSETS[quantity as keyof typeof OFFSETS]);
        if (quantity === 'inSystem') return { total: terms(code.GAUGE, cells), count: CLOCK };
        if (quantity === 'wasted' && !countsWork) {
          countsWork = true;
          for (const { copies, spec } of stations()) if (spec.servers !== 'infinite') wasm.countWork(copies[0]);
          wasm.countWork(0);
        }
        const ratios = cells.map((own) => cellAt(own));
        return { total: ratios.flatMap(({ total }) => total), count: ratios.flatMap(({ count }) => count) };
      },
    };
  },
});
