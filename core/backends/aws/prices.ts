import { InputError } from '../../errors.ts';
import { type Prices, pricesSchema } from '../../run/ledger.ts';

/** Dollars: AWS's list prices in us-east-1, for Lambda on arm64 and S3 Standard. */
const LIST_PRICES: Prices = { gbSecond: 0.0000133334, invocation: 0.2e-6, write: 5e-6, read: 0.4e-6 };

/** Where Lambda costs what it does in us-east-1. */
const USUAL_REGIONS = [
  ...['us-east-1', 'us-east-2', 'us-west-1', 'us-west-2', 'ca-central-1', 'sa-east-1'],
  ...['eu-west-1', 'eu-west-2', 'eu-west-3', 'eu-central-1', 'eu-north-1'],
  ...['ap-south-1', 'ap-northeast-1', 'ap-northeast-2', 'ap-southeast-1', 'ap-southeast-2'],
];
const GB_SECOND_BY_REGION = new Map<string, number>([
  ...USUAL_REGIONS.map((region) => [region, LIST_PRICES.gbSecond] as const),
  ['af-south-1', 0.00001768],
  ['ap-east-1', 0.0000183],
  ['eu-south-1', 0.0000156138],
  ['me-south-1', 0.0000165334],
  ['me-central-1', 0.0000165334],
]);
/** Where requests cost what they do in us-east-1. They are a few percent of a bill, so the rest take the safe factor. */
const USUAL_REQUEST_REGIONS = ['us-east-1', 'us-east-2', 'us-west-2', 'eu-west-1', 'ap-south-1'];
/** Above the dearest known, which is 1.37 times us-east-1. */
const SAFE_FACTOR = 1.5;

/** Lambda's time on x86-64, over that on arm64: 1.25, and a little for AWS's rounding. */
const X86_FACTOR = 1.251;

export type Architecture = 'arm64' | 'x86_64';

function listPrices(region: string, architecture: Architecture): Prices {
  const { gbSecond, invocation, write, read } = LIST_PRICES;
  const factor = USUAL_REQUEST_REGIONS.includes(region) ? 1 : SAFE_FACTOR;
  return {
    gbSecond: (GB_SECOND_BY_REGION.get(region) ?? SAFE_FACTOR * gbSecond) * (architecture === 'arm64' ? 1 : X86_FACTOR),
    invocation: factor * invocation,
    write: factor * write,
    read: factor * read,
  };
}

/** For a cloud run whose study sets no budget.usd. */
export const DEFAULT_CAP_USD = 1;

function givenPrices(text: string | undefined): Partial<Prices> {
  try {
    return text ? pricesSchema.partial().parse(JSON.parse(text)) : {};
  } catch {
    throw new InputError(
      `QUEUECURVE_PRICES cannot be read. Give dollars as JSON, as in ${JSON.stringify(LIST_PRICES)}`,
    );
  }
}

/** A region's list prices, under any that the user has set. `notice` says when they are a guess. */
export function pricesIn(
  region: string,
  architecture: Architecture = 'arm64',
  text = globalThis.process?.env.QUEUECURVE_PRICES,
): { prices: Prices; notice?: string } {
  const given = givenPrices(text);
  const prices = { ...listPrices(region, architecture), ...given };
  if (GB_SECOND_BY_REGION.has(region) || given.gbSecond !== undefined) return { prices };
  const guess = `The prices in ${region} are not known, so ${SAFE_FACTOR} times those of us-east-1 are taken.`;
  return { prices, notice: `${guess} Set QUEUECURVE_PRICES to give the real ones.` };
}
