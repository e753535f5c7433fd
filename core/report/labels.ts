// What a study's keys are called for a reader who has never seen a study file.

/** Any other key is its own words, as `coolDown` is `cool down`. */
const LABELS = new Map(
  Object.entries({
    service: 'service time',
    discipline: 'queue discipline',
    next: 'routing',
    dist: 'distribution',
    cv: 'spread (cv)',
    sd: 'standard deviation',
    min: 'minimum',
    max: 'maximum',
    mode: 'most likely',
    setup: 'set-up',
    failures: 'breakdowns',
    repair: 'repair time',
    due: 'due date',
    travel: 'travel time',
    timeout: 'time-out',
    resources: 'pools',
    arrivals: 'arrival process',
    baulk: 'baulking',
    autoscale: 'autoscaling',
    noShow: 'no-shows',
    startUp: 'start-up time',
    coolDown: 'cool-down time',
    warmUp: 'warm-up',
    macroReplications: 'macro-replications',
    usd: 'dollars',
    k: 'phases',
    of: 'parts',
  }),
);

export const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

export const labelOf = (key: string): string =>
  LABELS.get(key) ?? key.replace(/(?<=[a-z\d])[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);

/** Keys inside one another, such as `service` and `mean`, as `mean service time`. */
export function phraseOf(keys: string[]): string {
  const words = keys.filter((key) => key !== 'value').map(labelOf);
  return (words.at(-1) === 'mean' ? ['mean', ...words.slice(0, -1)] : words).join(' ');
}
