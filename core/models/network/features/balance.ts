// Routing by state: among a station's copies, or among the stations of a list.
import * as z from 'zod';
import { type Distribution, varianceOf } from '../../../random/distribution.ts';
import { LIMITS } from '../../../schema/limits.ts';
import { count } from '../../../schema/numbers.ts';
import { own } from '../../../schema/parts.ts';
import type { Handle } from '../../../wasm/instance.ts';
import type { NetworkSpec, StationSpec } from '../../spec.ts';
import { PICKS } from '../builder.ts';
import { mostCopies, mostServers, waysOut } from '../network.ts';
import { feature, HARMLESS, type Reason } from './feature.ts';

type Pick = keyof typeof PICKS;

declare module '../../spec.ts' {
  interface StationSpec {
    /** Alike, each with a queue of its own. */
    copies?: number;
    balance?: Pick;
    /** Chooses among the stations of a list under `next` or `whenLost`. */
    pick?: Pick;
  }
}

declare module '../builder.ts' {
  interface Site {
    /** Where the balancer keeps how many copies it chooses among, if that may change. */
    copiesInUse?: Handle;
  }
}

export const MOST_COPIES = 10_000;

const rule = z.enum(Object.keys(PICKS) as Pick[]).optional();

const isBlind = (choice: Pick = 'random'): boolean => choice === 'random' || choice === 'round-robin';

/** Copies share their work evenly, but for `first-free`. How a list's stations share it, only chance and turns tell. */
const sharesKnown = (station: StationSpec | undefined): boolean =>
  station?.balance !== 'first-free' && isBlind(station?.pick);

/** Whether a rule makes the nominal load a guess that may be too high. */
export const hasStateRouting = ({ stations }: NetworkSpec): boolean => stations.some(({ pick }) => !isBlind(pick));

const forgets = (station: StationSpec | undefined): true | Reason =>
  (station?.balance !== 'round-robin' && station?.pick !== 'round-robin') || {
    cause: 'whose turn it is carries over',
    mend: 'use another rule than round-robin',
  };

const mayRepeat = (time: Distribution): boolean =>
  time.dist === 'mixture' ? time.of.some(mayRepeat) : time.dist === 'empirical' || varianceOf(time) === 0;

export const balance = feature({
  keys: {
    station: {
      copies: count.max(MOST_COPIES).optional().describe('How many alike there are, each with its own queue.'),
      balance: rule.describe('Which copy a customer joins. Default: random.'),
      pick: rule.describe('Which station of a list a customer goes to. Default: random.'),
    },
  },
  preserves: {
    ...HARMLESS,
    capacity: sharesKnown,
    stability: sharesKnown,
    regeneration: forgets,
    freeFlow: (station) => isBlind(station?.pick),
  },
  completeStation(station, { spec, refuse }) {
    const { copies, next, whenLost, name } = station;
    if (copies === undefined && station.balance)
      refuse('has one queue, so there is nothing to balance. Add copies, or remove balance.', 'balance');
    if (mostCopies(station) * mostServers(station) > LIMITS.servers) {
      refuse(
        `has more than ${LIMITS.servers.toLocaleString('en')} servers in all of its copies, which is the limit.`,
        'copies',
      );
    }
    const lists = [next, whenLost, ...(spec.classes ?? []).map((one) => own(one.next, name))];
    if (station.pick && !lists.some(Array.isArray)) {
      refuse('has a pick but no list to pick from. Write next: [one, other], or remove pick.', 'pick');
    }
  },
  build: (builder) => ({
    station(site) {
      const {
        spec: { name, balance = 'random', autoscale },
        copies,
      } = site;
      if (copies.length === 1) return;
      const words = balance === 'round-robin' || balance === 'first-free' ? 0 : builder.words(`balance ${name}`);
      site.copiesInUse = builder.wasm.addBalance(
        PICKS[balance],
        builder.list(copies),
        copies.length,
        words,
        !!autoscale,
      );
      if (balance === 'least-work') for (const copy of copies) builder.wasm.drawOnArrival(copy);
    },
    // To weigh a queue's work, its service times must be known.
    connect() {
      const { network, sites, wasm } = builder;
      const weighing = network.steps.filter(({ station }) => network.nodes[station].spec.pick === 'least-work');
      const watched = new Set(weighing.flatMap(waysOut).flatMap(({ watches }) => watches ?? []));
      for (const node of watched) for (const copy of sites[node].copies) wasm.drawOnArrival(copy);
      for (const { spec, copies, steps } of sites) {
        const mayTie = !!network.spec.arrivals.replay || steps.some(({ service }) => mayRepeat(service));
        if (spec.balance === 'least-work' && copies.length > 1 && !mayTie) wasm.weighByGauges(copies[0]);
      }
    },
  }),
});
