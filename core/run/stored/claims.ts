// A paid worker claims its call when it begins, and leaves a receipt when it ends. Their keys say all that they hold,
// so one listing shows what became of every call that nobody heard back from.
import type { Store } from '../store.ts';
import { encode } from './format.ts';
import { shardOf, WORK_FOLDER } from './result-key.ts';
import { randomName } from './seal.ts';

const CLAIMS_FOLDER = `${WORK_FOLDER}claims/`;
const NAME = /\/(\w+)\.(claim|tasks|receipt-(\d+)-([\d.]+)-(\d+)-(\d+))\.json$/;

/** The most that a call can have used. */
export interface Receipt {
  memoryMb: number;
  seconds: number;
  writes: number;
  reads: number;
}

export interface Claim {
  keys: string[];
  isClaimed: boolean;
  receipt?: Receipt;
}

/** False if another invocation has this call. Only one was paid for, so a duplicate must not do the work again. */
export async function claimCall(store: Store, id: string): Promise<boolean> {
  return (
    (await store.swap(`${CLAIMS_FOLDER}${shardOf(id)}${id}.claim.json`, encode({ claimant: randomName() }))) !==
    undefined
  );
}

export function receiptObject(id: string, receipt: Receipt): [key: string, text: string] {
  const figures = [receipt.memoryMb, Math.ceil(10 * receipt.seconds) / 10, receipt.writes, receipt.reads];
  return [`${CLAIMS_FOLDER}${shardOf(id)}${id}.receipt-${figures.join('-')}.json`, encode(receipt)];
}

/** For tasks too large to be sent with their call. They are cleared away with its claim. */
export const tasksKey = (id: string): string => `${CLAIMS_FOLDER}${shardOf(id)}${id}.tasks.json`;

/** By call. */
export async function listClaims(store: Store): Promise<Map<string, Claim>> {
  const claims = new Map<string, Claim>();
  for (const key of await store.list(CLAIMS_FOLDER)) {
    const [, id, kind, ...figures] = NAME.exec(key) ?? [];
    if (!id) continue;
    const claim = claims.get(id) ?? { keys: [], isClaimed: false };
    const [memoryMb, seconds, writes, reads] = figures.map(Number);
    claim.keys.push(key);
    claim.isClaimed ||= kind === 'claim';
    if (kind.startsWith('receipt')) claim.receipt = { memoryMb, seconds, writes, reads };
    claims.set(id, claim);
  }
  return claims;
}
