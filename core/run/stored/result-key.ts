import { effortOf, type Task, type TaskResult } from '../task.ts';
import { seal } from './seal.ts';

export const WORK_FOLDER = 'work/';

/** What a result's key says of it, so that one listing tells a new orchestrator what is done. */
export interface ResultEntry {
  key: string;
  round: number;
  from: number;
  /** Units finished, and their customers. */
  count: number;
  customers: number;
  /** How far the next unit has come, if it is paused. */
  pausedAt?: number;
}

/** S3 takes 3,500 writes a second under one prefix, so they are spread over 36. Names count up in base 36. */
export const shardOf = (id: string): string => `${id.at(-1)}/`;

export const resultsFolder = (engine: string): string => `${WORK_FOLDER}${engine}/results/`;
const RESULT_NAME = /\/(\d+)-(\d+)-(\d+)-(\d+)-(\d*)-\w+\.task\.json$/;

export function entryOf(key: string): ResultEntry | undefined {
  const match = RESULT_NAME.exec(key);
  if (!match) return undefined;
  const [round, from, count, customers, pausedAt] = match.slice(1).map(Number);
  return { key, round, from, count, customers, pausedAt: match[5] === '' ? undefined : pausedAt };
}

export interface SealedResult {
  key: string;
  text: string;
}

export function sealResult(
  { engine, round, from, id }: Pick<Task, 'engine' | 'round' | 'from' | 'id'>,
  result: TaskResult,
): SealedResult {
  const customers = Math.round(result.outputs.reduce((sum, output) => sum + effortOf(output), 0));
  const name = [round, from, result.outputs.length, customers, result.carry?.customers ?? '', id].join('-');
  return { key: `${resultsFolder(engine)}${shardOf(id)}${name}.task.json`, text: seal(result) };
}
