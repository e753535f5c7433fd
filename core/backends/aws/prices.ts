import { InputError } from '../../errors.ts';
import { type Prices, pricesSchema } from '../../run/ledger.ts';

/** Dollars: AWS's list prices in us-east-1, for Lambda on arm64 and S3 Standard. */
const LIST_PRICES: Prices = { gbSecond: 0.0000133334, invocation: 0.2e-6, write: 5e-6, read: 0.4e-6 };

/** For a cloud run whose study sets no budget.usd. */
export const DEFAULT_CAP_USD = 1;

export function configuredPrices(text = globalThis.process?.env.QUEUECURVE_PRICES): Prices {
  if (!text) return LIST_PRICES;
  try {
    return pricesSchema.parse({ ...LIST_PRICES, ...pricesSchema.partial().parse(JSON.parse(text)) });
  } catch {
    throw new InputError(
      `QUEUECURVE_PRICES cannot be read. Give dollars as JSON, as in ${JSON.stringify(LIST_PRICES)}`,
    );
  }
}
