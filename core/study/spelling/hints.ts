// What to say about a word or a value that is no mere misspelling.
import type { StudyPath } from '../../errors.ts';
import { fold } from '../../schema/words.ts';

const SERVICE_LEVEL = 'A service level such as "80% answered in 20 s" is the metric wait.within(20 s).';

/** What people type, a keyword that shows where they typed it, and the mend. The first that fits is given. */
const HINTS: [typed: RegExp, keyword: string, hint: string][] = [
  [/^(gauss(ian)?)$/, 'normal', 'Did you mean "normal"?'],
  [/^(beta)$/, 'pert', 'For a beta between two limits, use pert, with min, mode and max.'],
  [/^(sigma|std|std?dev|variance)$/, 'sd', 'Give sd, the standard deviation.'],
  [/^(alpha)$/, 'shape', 'Did you mean "shape"?'],
  [/^(scale|xm)$/, 'shape', 'Give min, the least value, or else the mean.'],
  [/^(parts|components|distributions|weights)$/, 'of', 'List the parts under of, each with its share.'],
  [/^(weight|probability|chance|p)$/, 'share', 'Did you mean "share"?'],
  [/^(sd|std|std?dev|variance|scv)$/, 'cv', 'Give cv, the standard deviation over the mean.'],
  [
    /^(mu|sigma|shape|scale|alpha|beta)$/,
    'cv',
    "Give the time's own mean and cv, its standard deviation over its mean.",
  ],
  [/^(type|distribution)$/, 'dist', 'Did you mean "dist"?'],
  [/^(lambda)$/, 'rate', 'Did you mean "rate"?'],
  [/^(description|notes?|remarks?|comments?)$/, 'name', 'Write a note as a comment, after #.'],
  [/^(replications|runlength|warmup)$/, 'method', 'It belongs to a method, such as method: { type: naive, ... }.'],
  [/^(arrivalrates|rate|lambda|demand)$/, 'arrivalRate', 'Did you mean "arrivalRate"?'],
  [/^(loads?|arrivalrates?)$/, 'parameters', "Every scenario meets the study's own loads or arrivalRates."],
  [/^(arrivalrate|period|resources|routes|travel|classes|stations)$/, 'model', 'It belongs under model: indent it.'],
  [/^(schedule|shifts?|timetable|agents|staff)$/, 'servers', 'Use servers, as in servers: { "8:00": 12, "17:00": 3 }.'],
  [/^(deadline|duedate|sla)$/, 'due', 'Did you mean "due"?'],
  [/^(replicas|instances)$/, 'copies', 'Did you mean "copies"?'],
  [
    /^(retry|retries|retrial|overflow)$/,
    'whenLost',
    'Use whenLost, which says where the dropped and the impatient go.',
  ],
  [
    /^(loads|metrics|method|precision|budget|seed|target|scenarios|by|horizon|vary|choose|explore|minimise|maximise)$/,
    'type',
    'It belongs beside model: unindent it.',
  ],
  [/^(servers|service|capacity|discipline)$/, 'stations', 'It belongs to a station, under stations.'],
  [/^(patience|servers|capacity|discipline)$/, 'share', 'It belongs to a station, and holds for every class there.'],
  [/^(buffer|queuesize|queuelimit)$/, 'capacity', 'Use capacity, which counts those in service too.'],
  [/^(routing|route|to)$/, 'next', 'Did you mean "next"?'],
  [/^(mtbf|mttf)$/, 'after', 'Did you mean "after"?'],
  [/^(mttr)$/, 'repair', 'Did you mean "repair"?'],
  [/^(servicelevel|sla?|gradeofservice|answered)/, 'lossRate', SERVICE_LEVEL],
  [/^(queuelength|inqueue|wip)$/, 'inSystem', 'inSystem counts those present, waiting or in service.'],
  [/^(latency|delay|leadtime|flowtime|sojourn(time)?)$/, 'cycleTime', 'Did you mean "cycleTime"?'],
  [/^(abandon|drop|block)/, 'lossRate', 'Did you mean "lossRate"?'],
  [/^(p\d+|median)$/, 'cycleTime', 'A percentile follows its metric, as in cycleTime.p95.'],
];

export const COMMA_HINT =
  'Inside { } and [ ] a comma separates items: write decimals with a point (1.5) and thousands as 1_000 or 1e3.';

export function hintFor(text: string, choices: readonly string[]): string | undefined {
  if (/^\d+%?$/.test(text)) return COMMA_HINT;
  if (/^\w+:\S/.test(text)) return 'Put a space after the colon.';
  return HINTS.find(([typed, keyword]) => typed.test(fold(text)) && choices.includes(keyword))?.[2];
}

const TIME = '{ dist: exponential, mean: 5 }';

/** By the end of a path, in which `*` stands for a list position. The first that fits is given. */
const EXAMPLES: [place: RegExp, example: string][] = [
  [/classes\.[^.]+\.service$/, `service: { cpu: ${TIME} }, by station`],
  [/classes\.[^.]+\.next$/, 'next: { cpu: { disk: 0.5 } }, by station'],
  [/^scenarios\.[^.]+(\.model)?(\.stations)?$/, 'stations: { cpu: { servers: 2 } }, with only what changes'],
  [/^model$/, `model: { stations: [{ name: desk, service: ${TIME} }] }`],
  [/stations$/, `stations: [{ name: desk, service: ${TIME} }]`],
  [/\.service$/, `service: ${TIME}`],
  [/\.failures(\.\w+)?$/, `failures: { after: { dist: exponential, mean: 100 }, repair: 5 }`],
  [/\.maintenance(\.\w+)?$/, 'maintenance: { every: 480, duration: 30 }'],
  [/\.next$/, 'next: { disk: 0.5, tape: 0.2 }'],
  [/\.route$/, 'route: [cpu, disk, cpu]'],
  [/\.servers$/, 'servers: 2, or servers: { "8:00": 12, "17:00": 3 }. Use vary to compare several'],
  [/\.arrivalRate$/, 'arrivalRate: 150/h, or { "8:00": 120/h, "17:00": 30/h }. Its shape goes under arrivals'],
  [
    /\.of(\.\*(\.share)?)?$/,
    `of: [{ share: 0.9, dist: exponential, mean: 1 }, { share: 0.1, dist: uniform, min: 5, max: 9 }]`,
  ],
  [/\.(means|chances)$/, '{ dist: coxian, means: [1, 4], chances: [0.3] }'],
  [/\.bursts(\.\w+)?$/, 'bursts: { share: 0.1, factor: 5, customers: 200 }'],
  [/\.priority$/, 'priority: 1, where lower goes first'],
  [/\.cv$/, 'cv: 0.5, the standard deviation over the mean'],
  [/\.k$/, 'k: 2, the number of phases'],
  [/\.arrivals$/, 'arrivals: { dist: erlang, k: 2 }. Their rate goes under arrivalRate, as in arrivalRate: 150/h'],
  [/^loads(\.\*)?$/, 'loads: [0.5, 0.8] or loads: { from: 0.5, to: 0.9 }'],
  [/^metrics(\.\*)?$/, 'metrics: [cycleTime, wait.p95, wait.within(20 s)]'],
  [/^precision$/, 'precision: { relative: 0.01 }'],
  [/^budget(\.\w+)?$/, 'budget: { customers: 1e7, seconds: 60, usd: 2 }'],
  [/^target(\.\w+)?$/, 'target: { metric: cycleTime.p95, atMost: 30 }'],
];

/** A sentence, with a space before it, that shows how this place is written. */
export function exampleAt(path: StudyPath): string {
  const place = path.map((key) => (typeof key === 'number' ? '*' : key)).join('.');
  const example = EXAMPLES.find(([pattern]) => pattern.test(place))?.[1];
  return example === undefined ? '' : ` For example, ${example}.`;
}
