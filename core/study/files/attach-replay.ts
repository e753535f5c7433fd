// Packs a log for replay, and fills in what the study takes from it: the rate, the horizon and the classes' shares.
import { sha256 } from '@noble/hashes/sha2';
import { bytesToHex } from '@noble/hashes/utils';
import { InputError } from '../../errors.ts';
import { isMap } from '../../schema/parts.ts';
import { type PackedLog, type Replay, replaySchema } from '../../schema/replay.ts';
import { DEFAULT_TIME_UNIT, numberIn } from '../../schema/units.ts';
import { foldName } from '../../schema/words.ts';
import { toBase64 } from '../../wasm/base64.ts';
import { errorOf, issueMessage } from '../schema/issues.ts';
import { secondsIn } from './numbers.ts';
import { type ReplayedLog, readReplay } from './replay.ts';

type Entries = Record<string, unknown>;

interface LogFiles {
  read(path: string): Promise<Uint8Array>;
  stream?(path: string): AsyncIterable<Uint8Array>;
}

/** A packed log of up to this many characters stays in the study. */
const MOST_INLINE = 2e6;
/** In a second. */
const TICKS = 1e9;
/** A time of more seconds than this has no sure digits left for less than a microsecond. */
const LONG_SECONDS = 1e6;
/** Of ticks, so that every count is exact. */
const MOST_COUNTED = 2 ** 53;
const MOST_BYTES_IN_A_NUMBER = 10;
const PIECE_BYTES = 3 << 18;

/** Whole numbers in base64, as features/assembly/replay.ts reads them. */
class Packer {
  readonly pieces: string[] = [];
  private readonly bytes = new Uint8Array(PIECE_BYTES + MOST_BYTES_IN_A_NUMBER);
  private size = 0;

  add(value: number): void {
    let bits = value;
    for (; bits >= 128; bits = Math.floor(bits / 128)) this.bytes[this.size++] = 128 + (bits % 128);
    this.bytes[this.size++] = bits;
    if (this.size < PIECE_BYTES) return;
    this.pieces.push(toBase64(this.bytes.subarray(0, PIECE_BYTES)));
    this.bytes.copyWithin(0, PIECE_BYTES);
    this.size -= PIECE_BYTES;
  }

  finish(): string[] {
    return [...this.pieces, toBase64(this.bytes.subarray(0, this.size))];
  }
}

/** The largest power of ten, in ticks, that all the values are multiples of. The packed log counts in it. */
function grainOf(values: Float64Array, unit: number, finest: number): number {
  const longest = values.reduce((most, value) => Math.max(most, value), 0) * unit * TICKS;
  const least = Math.max(finest, 10 ** Math.ceil(Math.log10(longest / MOST_COUNTED)));
  let grain = Math.max(least, TICKS);
  for (let row = 0; row < values.length && grain > least; row++) {
    const ticks = Math.round((values[row] * unit * TICKS) / least) * least;
    while (grain > least && ticks % grain !== 0) grain /= 10;
  }
  return grain;
}

/** `unit` is the seconds in the study's unit of time, or 1 if it has none. */
function pack({ times, start, services, classes, classNames }: ReplayedLog, unit: number, period: number | undefined) {
  const rows = times.length;
  const grain = grainOf(times, unit, (start + times[rows - 1]) * unit > LONG_SECONDS ? 1000 : 1);
  const workGrain = services ? grainOf(services, unit, 1) : 1;
  const packer = new Packer();
  const counts = classNames.map(() => 0);
  let [before, total, squares] = [0, 0, 0];
  for (let row = 0; row < rows; row++) {
    const ticks = Math.round((times[row] * unit * TICKS) / grain);
    packer.add(ticks - before);
    before = ticks;
    if (services) {
      packer.add(Math.round((services[row] * unit * TICKS) / workGrain));
      total += services[row];
      squares += services[row] ** 2;
    }
    if (classes) {
      packer.add(classes[row]);
      counts[classes[row]]++;
    }
  }
  const cv = Math.sqrt(Math.max(0, (rows * squares) / total ** 2 - 1)) || 0;
  const log: PackedLog = {
    rows,
    tick: grain / TICKS / unit,
    start: period ? ((start % period) + period) % period : 0,
    length: (times[rows - 1] * rows) / (rows - 1),
    ...(classes && { classes: classNames }),
    ...(services && { service: { tick: workGrain / TICKS / unit, mean: total / rows, cv: cv > 1e-6 ? cv : 0 } }),
  };
  return { log, counts, pieces: packer.finish() };
}

/** Classes that the model does not list are added. */
function giveShares(model: Entries, names: string[], counts: number[]): void {
  const classes = (Array.isArray(model.classes) ? model.classes : []) as Entries[];
  const listed = classes.length > 0;
  for (const one of classes) delete one.share;
  for (const [at, name] of names.entries()) {
    const own = classes.find((one) => foldName(String(one.name)) === foldName(name));
    if (own) own.share = Number(own.share ?? 0) + counts[at];
    else if (!listed) classes.push({ name, share: counts[at] });
  }
  model.classes = classes;
}

async function readAndPack(source: Replay, root: Entries, model: Entries, files: LogFiles, period: number | undefined) {
  const chunks = files.stream?.(source.file) ?? [await files.read(source.file)];
  const read = await readReplay(chunks, source, root.timeUnit as string | undefined);
  if (read.hasUnit) root.timeUnit ??= DEFAULT_TIME_UNIT;
  const { log, counts, pieces } = pack(read, secondsIn(root.timeUnit as string | undefined) ?? 1, period);
  if (log.classes) giveShares(model, log.classes, counts);
  return { log, pieces, notice: read.notice };
}

/** In place, for the arrivals of a tidied model. `period` is that of its timetables. */
export async function attachReplay(
  root: Entries,
  model: Entries,
  files: LogFiles,
  period: number | undefined,
): Promise<{ bundles: Record<string, string>; notices: string[] }> {
  const arrivals = model.arrivals as Entries;
  const parsed = replaySchema.safeParse(arrivals.replay, { error: issueMessage });
  if (!parsed.success) throw errorOf(parsed.error.issues);
  const source = { ...parsed.data, file: parsed.data.file.replaceAll('\\', '/') };
  const attached = { bundles: {} as Record<string, string>, notices: [] as string[] };
  let { log } = source;
  if (log?.data === undefined) {
    const packed = await readAndPack(source, root, model, files, period);
    const hash = sha256.create();
    for (const piece of packed.pieces) hash.update(new TextEncoder().encode(piece));
    const [data, name] = [packed.pieces.join(''), bytesToHex(hash.digest())];
    if (log && log.hash !== name)
      throw new InputError(
        `${source.file} has changed since this study was run. Put it back, or remove log from the study.`,
      );
    log = { ...packed.log, ...(data.length <= MOST_INLINE ? { data } : { hash: name }) };
    if (log.hash) attached.bundles[name] = data;
    attached.notices.push(packed.notice);
  }
  arrivals.replay = { ...source, log };
  root.horizon ??= log.start + log.length;
  const rate = log.rows / log.length;
  model.arrivalRate ??= rate;
  const scenarios = Object.values(root.scenarios ?? {}).flatMap((one) => [one, one?.model]);
  for (const owner of [model, ...scenarios].filter(isMap))
    if (typeof owner.arrivalRate === 'string')
      owner.arrivalRate =
        rate * (Number(/^[+-]/.test(owner.arrivalRate)) + (numberIn(owner.arrivalRate) ?? Number.NaN));
  return attached;
}
