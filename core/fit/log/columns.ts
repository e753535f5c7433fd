// Which column of a log says what: by the flags, then its producer's documents, then the headings and the values.
import { InputError } from '../../errors.ts';
import { foldName, listOf, quote, suggest } from '../../schema/words.ts';
import type { LogTable } from '../formats/table.ts';
import { type Options, ROLES, type Role } from '../options.ts';
import { GAVE_UP, HTTP_FAILURE, LOST, OUTCOME, PHASES } from './headings.ts';
import { momentsOf } from './moments.ts';
import { findNames } from './name-columns.ts';
import { Roles } from './roles.ts';
import { type Column, distinct, type Sample, sampleOf, shareOf } from './sample.ts';
import { findTimes } from './time-columns.ts';

export interface Lost {
  column: Column;
  holds(value: string): boolean;
  /** They are requests that failed, not customers who gave up waiting. */
  areFailures?: boolean;
}

export interface Columns extends Sample {
  roles: Roles;
  lost?: Lost;
}

function columnNamed(all: Column[], name: string, flag: string, file: string): Column {
  const exact = all.filter((column) => column.name === name);
  const alike = exact.length > 0 ? exact : all.filter((column) => foldName(column.name) === foldName(name));
  if (alike.length > 1) {
    const numbers = listOf(alike.map(({ at }) => String(at + 1)));
    throw new InputError(`${file} has ${alike.length} columns headed ${quote(name)}. Use --${flag} ${numbers}.`, [
      flag,
    ]);
  }
  const found = alike[0] ?? (/^\d+$/.test(name) ? all[Number(name) - 1] : undefined);
  if (found) return found;
  const mend = suggest(
    name,
    all.map((column) => column.name),
  );
  throw new InputError(`${file} has no column ${quote(name)} for --${flag}. ${mend}`, [flag]);
}

export function columnsOf(table: LogTable, options: Options): Columns {
  const { file, producer } = table;
  const sample = sampleOf(table);
  const { all } = sample;
  const lost = options.lost === undefined ? findLost(all, table) : namedLost(all, options.lost, file);
  const roles = new Roles(
    all.filter((column) => column !== lost?.column),
    options,
  );
  for (const role of ROLES) {
    const name = options[role];
    if (name !== undefined && name !== 'none') roles[role] = columnNamed(all, name, role, file);
  }
  for (const [role, name] of Object.entries(producer?.roles ?? {}))
    roles.assign(role as Role, (column) => column.name === name);
  for (const column of all) column.unit = producer?.units?.[column.name];

  const moments = producer?.roles ? [] : momentsOf(sample, roles, options, file);
  findNames(sample, roles, moments, options);
  if (!producer?.roles) findTimes(sample, roles, moments, options, file);
  const choices = listOf(all.map(({ name }) => quote(name)));
  if (!(roles.arrival || roles.start || (roles.end && (roles.case || roles.stay || roles.service)))) {
    const mend = `Name it with --arrival: ${choices}.`;
    throw new InputError(`${file}: no column seems to say when each customer came. ${mend}`, ['arrival']);
  }
  if (!(roles.end || roles.service || roles.stay)) {
    const mend = `Name one with --end (when service ended), --service (how long it took) or --stay (with the wait): ${choices}.`;
    throw new InputError(`${file}: no column seems to say how long service took. ${mend}`, ['end']);
  }
  // A job that failed after it had started held its server like any other.
  const wasServed = lost?.areFailures && roles.start && options.lost === undefined && !producer?.lost;
  return { ...sample, roles, lost: wasServed ? undefined : lost };
}

const isYes = (value: string): boolean => /^(1|y|yes|true|t|ja|x|wahr|s[ií]m?|oui)$/i.test(value);
const isNo = (value: string): boolean => /^(0|n|no|false|f|nein|falsch|n[aã]o|non)$/i.test(value);

function findLost(all: Column[], { producer }: LogTable): Lost | undefined {
  if (producer?.lost) {
    const { name, values, areFailures } = producer.lost;
    const column = all.find((other) => other.name === name);
    return column && { column, holds: (value) => values.test(value), areFailures };
  }
  for (const column of all) {
    const { kind, texts, words } = column;
    if (kind === 'empty' || !texts.every((text) => isYes(text) || isNo(text))) continue;
    if (/abandon|lost|\bh[au]ng|dropped|missed|reneg/.test(words)) return { column, holds: isYes };
    if (/answered|served|handled/.test(words)) return { column, holds: (value) => !isYes(value) };
    if (/^(is )?(success(ful)?|succeeded|ok)$/.test(words)) return { column, holds: isNo, areFailures: true };
    if (/^(is )?(error|failed|failure)$/.test(words)) return { column, holds: isYes, areFailures: true };
  }
  const outcomes = all.filter(({ words, kind }) => OUTCOME.test(words) && kind !== 'stamp');
  const http = outcomes.find(({ texts }) => shareOf(texts, (text) => /^[1-5]\d\d$/.test(text)) > 0.8);
  if (http) return { column: http, holds: (value) => HTTP_FAILURE.test(value), areFailures: true };
  const isLost = (value: string) => LOST.test(value) || GAVE_UP.test(value);
  const named = outcomes.find(({ texts }) => texts.some(isLost) && !texts.some((text) => PHASES.start.test(text)));
  const other = all.find(
    (column) =>
      !/activity|event|name/.test(column.words) &&
      distinct(column) <= 6 &&
      !column.texts.some((text) => PHASES.start.test(text)) &&
      column.texts.some((text) => GAVE_UP.test(text)),
  );
  if (other && !named) return { column: other, holds: (value) => GAVE_UP.test(value) };
  const column = named ?? outcomes.find(({ texts }) => !texts.some((text) => /^start/i.test(text)));
  return column && { column, holds: isLost };
}

function namedLost(all: Column[], flag: string, file: string): Lost {
  const at = flag.indexOf('=');
  const written = flag.slice(at + 1);
  const values = [written, ...written.split(',')].map(foldName);
  return {
    column: columnNamed(all, flag.slice(0, at).trim(), 'lost', file),
    holds: (value) => values.includes(foldName(value)),
    areFailures: values.slice(1).every((value) => HTTP_FAILURE.test(value) && value.length === 3),
  };
}
