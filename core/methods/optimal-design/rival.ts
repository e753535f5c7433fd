import { fitPolynomial, type Observation, valueAt } from '../../design/fit.ts';

/**
 * A second smooth curve through the same means, of quite another family: the logarithm of the rise above light
 * traffic, as a polynomial in log(x / (pole - x)). That is a straight line for M/G/1, and nearly one for any power of
 * x or of the distance to the pole. Where it parts from the polynomial, the points alone cannot say which is right.
 */
export function rivalCurve(
  means: readonly Observation[],
  degree: number,
  pole: number,
  lightTraffic: number,
): ((x: number) => number) | undefined {
  const stretch = (x: number): number => Math.log(pole === Infinity ? x : x / (pole - x));
  const fitted = (observations: Observation[]): ((x: number) => number) => {
    const span = { low: observations[0].x, high: observations[observations.length - 1].x, degree };
    const fit = fitPolynomial(span, Math.min(degree, observations.length - 1), observations);
    const [first, last] = [valueAt(fit, span.low), valueAt(fit, span.high)];
    const [second, lastButOne] = [observations[1].x, observations[observations.length - 2].x];
    // Beyond the points it goes on straight, as a polynomial would not.
    return (x) => {
      if (x < span.low) return first + ((x - span.low) * (valueAt(fit, second) - first)) / (second - span.low);
      if (x > span.high) return last + ((x - span.high) * (last - valueAt(fit, lastButOne))) / (span.high - lastButOne);
      return valueAt(fit, x);
    };
  };

  // A logarithm needs a rise that stands clear of its noise; the points below the last one that does not are left out.
  const faint = means.findLastIndex(
    ({ x, value, variance }) => x === 0 || value - lightTraffic <= 3 * Math.sqrt(variance),
  );
  const clear = means.slice(faint + 1);
  if (clear.length < 2) return undefined;
  const logarithm = fitted(
    clear.map(({ x, value, variance, degrees }) => {
      const rise = value - lightTraffic;
      return { x: stretch(x), value: Math.log(rise), variance: variance / rise ** 2, degrees };
    }),
  );
  const covered = faint < 0 || means[faint].x === 0 ? 0 : clear[0].x;
  return (x) => (x > 0 && x >= covered ? lightTraffic + Math.exp(logarithm(stretch(x))) : Number.NaN);
}
