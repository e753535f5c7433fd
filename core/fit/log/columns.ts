// Which column of a log says what, from the flags, the headings and the first rows.
import { InputError } from '../../errors.ts';
import { foldName, listOf, quote, suggest } from '../../schema/words.ts';
import { looksLikeTimesOfDay, wordsOf } from '../../study/files/layout.ts';
import { hasUnit, isClocked, unitInHeading } from '../../study/files/numbers.ts';
import { anyStamp, DAY_SECONDS, readDate } from '../../study/files/stamps.ts';
import { isNumber, type Row, type Table } from '../../study/files/table.ts';
import { type Options, ROLES } from '../options.ts';

export interface Column {
  at: number;
  name: string;
  words: string;
  /** `clock` is h:mm:ss alone, which may be a time of day or a length of time. */
  kind: 'stamp' | 'date' | 'clock' | 'length' | 'number' | 'text' | 'empty';
  /** Its cells in the first rows, without the missing ones. */
  texts: string[];
}

/** `stay` is the wait and the service together, `left` the end of a wait, and `phase` says start or complete. */
export type Role = (typeof ROLES)[number] | 'stay' | 'left' | 'phase';

export interface Columns {
  all: Column[];
  heading?: Row;
  /** The first rows of data. */
  rows: Row[];
  roles: Partial<Record<Role, Column>>;
  lost?: { column: Column; holds(value: string): boolean };
}

export const isMissing = (text: string | undefined): text is undefined =>
  !text || (text.length < 20 && /^(-+|\?|n\/?a|#n\/a|na[nt]|null|\(null\)|none|nil|\\n|0000-00-00.*)$/i.test(text));

const ARRIVAL =
  /arriv|creat|\bopen|receiv|submit|enqueue|queued|\bentry|\benter|offered|check(ed)? ?in|reported|requested|enabled|ready|\bcame|joined|ankunft|eingang|erstellt|llegada/;
const ANSWER = /answer|\bconnect|pick(ed)? ?up|assigned|accepted|served|seen|called|progress|first respon|dequeue/;
const START = /\b(start(ed|time)?|beg[ia]n|beginn|anfang|inicio|d[ée]but)\b/;
const END =
  /\b(end(ed|time)?|finish(ed)?|complet\w+|closed?|resol\w+|solved|done|exit|depart\w*|left|leave|out|stop|h[au]ng ?up|disconnect\w*|discharged?|ende|fin)\b/;
const QUEUE = /\b(q|queue|wait|vru|ivr)\b/;
const SERVICE =
  /\b(ser|serv|svc|service|talk\w*|handl\w+|work|process\w*|aht|billsec|busy|upstream|treatment|consult\w*)\b/;
const WAIT =
  /wait|delay|warte|\b(q|queue|queued|queueing|ring) (time|dur\w*|m?s|sec\w*|min\w*)\b|to answer|of answer|in queue/;
const WHOLE_STAY =
  /elapsed|latency|respon|request time|taken|took|total|resolution|sojourn|cycle time|in system|\brt\b/;
const DURATION = /\bdur|dauer|call length/;
const NAMES: [Role, RegExp[]][] = [
  ['phase', [/lifecycle|transition/, /^(event|event type|phase|state)$/]],
  [
    'case',
    [
      /^(case|trace|process instance)( ?id| concept name| no| number)?$/,
      /^(customer|patient|ticket|order|job|lot|item|entity|request|incident|application|instance|call)( ?id| no| number)?$/,
      /^id$/,
    ],
  ],
  [
    'station',
    [
      /^(activity|station|task|step|stage|operation|node|work ?cent(er|re))( name| id)?$/,
      /^(concept name|event( name)?)$/,
    ],
  ],
  [
    'server',
    [
      /^(server|agent|resource|org resource|operator|assignee|assigned to|worker|teller|clerk|doctor|employee|technician|machine|staff|counter|desk|cashier|handled by|owner|bearbeiter|mitarbeiter)( ?id| name| no)?$/,
    ],
  ],
  [
    'class',
    [
      /^(class|(\w+ )?type|typ|kind|(\w+ )?category|kategorie)$/,
      /^(priority|prio|severity|urgency|triage|acuity)( level)?$/,
      /^(queue|skill|department|team|endpoint|route|path|url|uri|product|topic|reason)( name)?$/,
    ],
  ],
];
const LOST =
  /abandon|^hang|^hung|lost|drop|missed|reneg|unanswered|not? ?answer|pushed|^rejected$|blocked|^busy$|gave.up|^left|lwbs|balk|timed?.?out|aufgelegt|^(503|429|499)$/i;
const MOST_CLASSES = 12;

const distinct = ({ texts }: Column): number => new Set(texts.map(foldName)).size;
const isDatum = (cell: string): boolean => isNumber(cell) || anyStamp(cell) !== undefined;

function headingOf(head: Row[]): Row | undefined {
  const widths = head.map(({ cells }) => cells.length).sort((a, b) => a - b);
  const filled = ({ cells }: Row): number => cells.filter(Boolean).length;
  const worded = head
    .slice(0, 30)
    .filter((row) => !row.cells.some(isDatum) && filled(row) >= widths[widths.length >> 1] / 2);
  return worded.reduce<Row | undefined>((best, row) => (!best || filled(row) > filled(best) ? row : best), undefined);
}

function kindOf(texts: string[], words: string): Column['kind'] {
  const sample = texts.length > 60 ? texts.filter((_, at) => at % 8 === 0) : texts;
  const most = (holds: (text: string) => unknown): boolean => sample.filter(holds).length > sample.length / 2;
  if (texts.length === 0) return 'empty';
  const isCompactDate = (text: string) =>
    /^\d{5,8}$/.test(text) && (['ymd', 'dmy', 'mdy'] as const).some((order) => readDate(text, order) >= 0);
  if (/\b(date|day|datum|fecha)\b/.test(words) && most(isCompactDate)) return 'date';
  if (most((text) => /^20\d{12}$/.test(text))) return 'stamp';
  if (most((text) => isNumber(text))) return 'number';
  if (most((text) => anyStamp(text)?.day !== undefined && Number(anyStamp(text)?.day) >= 0)) {
    return sample.some((text) => Number(anyStamp(text)?.second) > 0) ? 'stamp' : 'date';
  }
  if (most(anyStamp)) return 'clock';
  return most((text) => isClocked(text) || hasUnit(text) || isNumber(text)) ? 'length' : 'text';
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

export function columnsOf({ head, file }: Table, options: Options): Columns {
  const heading = headingOf(head);
  const rows = head.filter(({ line, cells }) => line > (heading?.line ?? 0) && cells.some(isDatum));
  if (rows.length === 0)
    throw new InputError(`${file} has no rows with a time in them. A log has one for each customer.`);
  const width = Math.min(300, heading?.cells.length ?? Math.max(...rows.map(({ cells }) => cells.length)));
  const all = Array.from({ length: width }, (_, at): Column => {
    const name = heading?.cells[at]?.replace(/^#\s*(?=.)/, '') || String(at + 1);
    const texts = rows.map(({ cells }) => cells[at]).filter((text) => !isMissing(text));
    return { at, name, words: wordsOf(name), kind: kindOf(texts, wordsOf(name)), texts };
  });

  const roles: Columns['roles'] = {};
  for (const role of ROLES) {
    const name = options[role];
    if (name !== undefined && name !== 'none') roles[role] = columnNamed(all, name, role, file);
  }
  const lost = options.lost === undefined ? findLost(all) : namedLost(all, options.lost, file);
  /** Gives an open role to the free column with the highest score above 0. */
  const assign: Assign = (role, score) => {
    if (roles[role] || Reflect.get(options, role) === 'none') return;
    const free = all.filter((column) => column !== lost?.column && !Object.values(roles).includes(column));
    const scores = free.map((column) => Number(score(column)) || 0);
    if (Math.max(...scores) > 0) roles[role] = free[scores.indexOf(Math.max(...scores))];
  };
  findNames(roles, assign, rows, options);
  findTimes(all, roles, assign, rows, options);
  if (!(roles.arrival || roles.start || (roles.case && roles.end))) {
    const choices = listOf(all.map(({ name }) => quote(name)));
    throw new InputError(
      `${file}: no column seems to say when each customer came. Name it with --arrival: ${choices}.`,
      ['arrival'],
    );
  }
  if (!(roles.end || roles.service || roles.stay)) {
    const choices = listOf(all.map(({ name }) => quote(name)));
    const mend = `Name one with --end (when service ended) or --service (how long it took): ${choices}.`;
    throw new InputError(`${file}: no column seems to say how long service took. ${mend}`, ['end']);
  }
  return { all, heading, rows, roles, lost };
}

type Assign = (role: Role, score: (column: Column) => number | boolean | undefined) => void;

function findNames(roles: Columns['roles'], assign: Assign, rows: Row[], options: Options): void {
  for (const [role, patterns] of NAMES) {
    assign(role, (column) => {
      const rank = patterns.findIndex((pattern) => pattern.test(column.words));
      if (rank < 0 || !['text', 'number'].includes(column.kind)) return 0;
      if (role === 'phase' && !column.texts.some((text) => /^complete/i.test(text))) return 0;
      if (role === 'class' && (distinct(column) < 2 || distinct(column) > MOST_CLASSES)) return 0;
      return patterns.length - rank;
    });
  }
  // Without stations, an id that recurs is a customer who came again another time.
  if (!roles.station && !roles.phase && options.case === undefined) delete roles.case;
  const { class: kind, server } = roles;
  if (!kind || !server || roles.station || options.class || !/queue|skill|department|team/.test(kind.words)) return;
  const served = rows.filter(({ cells }) => !isMissing(cells[server.at]));
  const pairs = new Set(served.map(({ cells }) => `${cells[server.at]}\n${cells[kind.at]}`));
  // Queues that share no server are stations of their own.
  if (pairs.size === new Set(server.texts).size && options.station === undefined) {
    roles.station = kind;
    delete roles.class;
  }
}

/** A cell as seconds, well enough to compare the columns of one row. */
export function roughly(text: string | undefined): number {
  const stamp = isMissing(text) ? undefined : anyStamp(text);
  return stamp ? DAY_SECONDS * (stamp.day || 0) + (stamp.second || 0) : Number(text?.replace(',', '.') || Number.NaN);
}

function findTimes(all: Column[], roles: Columns['roles'], assign: Assign, rows: Row[], options: Options): void {
  const namesMoment = (words: string) =>
    [ARRIVAL, START, END, ANSWER, /stamp|^(time|ts|t|at|when|date ?time)$/].some((name) => name.test(words));
  const namesLength = ({ words }: Column) =>
    !/\b(start|begin|end|exit|at|id|stamp)\b/.test(words) &&
    [WAIT, SERVICE, WHOLE_STAY, DURATION, /inter ?arriv|\b(vru|ivr|hold|wrap\w*|acw) /].some((name) =>
      name.test(words),
    );
  const isStamped = (column: Column) =>
    column.kind === 'stamp' ||
    (column.kind === 'clock' &&
      (looksLikeTimesOfDay(column.texts, column.name) || (namesMoment(column.words) && !namesLength(column))));
  const isEpoch = ({ kind, texts, words }: Column) =>
    kind === 'number' && roughly(texts[0]) > 5e8 && (namesMoment(words) || /time|epoch/.test(words));
  const isCounted = (column: Column) =>
    column.kind === 'number' && namesMoment(column.words) && !namesLength(column) && distinct(column) > 2;
  const kinds = [
    (column: Column) => isStamped(column) || isEpoch(column),
    isCounted,
    ({ kind }: Column) => kind === 'date',
  ];
  const moments = kinds.map((holds) => all.filter(holds)).find((found) => found.length > 0) ?? [];
  const moment = (role: Role, score: (words: string) => number | boolean) =>
    assign(
      role,
      (column) =>
        moments.includes(column) &&
        !/\b(due|updated|modified|deadline|sla|birth)\b/.test(column.words) &&
        score(column.words),
    );
  const length = (role: Role, name: RegExp) =>
    assign(
      role,
      (column) =>
        ['number', 'length', 'clock'].includes(column.kind) &&
        !moments.includes(column) &&
        namesLength(column) &&
        name.test(column.words),
    );

  length('wait', WAIT);
  length('service', SERVICE);
  if (!roles.service) length('stay', WHOLE_STAY);
  moment('left', (words) => /abandon/.test(words) || (/^(q|queue) /.test(words) && END.test(words)));
  moment(
    'end',
    (words) => END.test(words) && !QUEUE.test(words) && 1 + Number(SERVICE.test(words) || /resol/.test(words)),
  );
  moment(
    'start',
    (words) =>
      !QUEUE.test(words) && (ANSWER.test(words) ? 2 : START.test(words) && 1 + 2 * Number(SERVICE.test(words))),
  );
  const { start, wait } = roles;
  if (start && wait) {
    // Of several moments before the service, the wait runs from the one that matters.
    const waitedFrom = ({ at }: Column) =>
      rows.filter(({ cells }) => Math.abs(roughly(cells[start.at]) - roughly(cells[at]) - roughly(cells[wait.at])) <= 2)
        .length;
    assign(
      'arrival',
      (column) => moments.includes(column) && waitedFrom(column) > rows.length / 2 && waitedFrom(column),
    );
  }
  moment('arrival', (words) => ARRIVAL.test(words) && 1 + Number(/arriv|queue/.test(words)));

  // Headings in other words: the moments come in the order arrival, start, end.
  const unnamed = moments.filter(
    (column) =>
      !Object.values(roles).includes(column) && !/\b(due|updated|modified|deadline|sla|birth)\b/.test(column.words),
  );
  unnamed.sort((a, b) =>
    rows.reduce((sum, { cells }) => sum + (Math.sign(roughly(cells[a.at]) - roughly(cells[b.at])) || 0), 0),
  );
  const fill = (role: Role, column: Column | undefined) => assign(role, (other) => other === column);
  const isTimed = roles.service || roles.stay || all.some(({ words }) => DURATION.test(words));
  if (roles.case && !roles.end && !isTimed) fill('end', unnamed.pop());
  if (!roles.arrival && !(roles.case && (roles.start || unnamed.length < 2))) fill('arrival', unnamed.shift());
  if (!roles.end && !isTimed) fill('end', unnamed.pop());
  if (unnamed.length === 1 && !QUEUE.test(unnamed[0].words) && !END.test(unnamed[0].words)) fill('start', unnamed[0]);

  // A call's start is its arrival, unless it says that it is the service's.
  if (
    !roles.arrival &&
    !roles.case &&
    roles.start &&
    !options.start &&
    !ANSWER.test(roles.start.words) &&
    !SERVICE.test(roles.start.words)
  ) {
    roles.arrival = roles.start;
    delete roles.start;
  }
  if (!roles.service && !roles.stay) {
    const role = roles.start || roles.wait ? 'service' : 'stay';
    length(role, DURATION);
    if (!roles.end)
      assign(
        role,
        (column) =>
          !moments.includes(column) &&
          (column.kind === 'length' || (column.kind === 'number' && unitInHeading(column.name) !== undefined)),
      );
  }
  if (Object.values(roles).some((column) => column?.kind === 'clock')) assign('date', ({ kind }) => kind === 'date');
  if (!roles.phase || moments.length > 1) delete roles.phase;
}

function findLost(all: Column[]): Columns['lost'] {
  const isYes = (value: string) => /^(1|y|yes|true|t|ja|x|wahr)$/i.test(value);
  for (const column of all) {
    const isFlag =
      column.kind !== 'empty' &&
      column.texts.every((text) => isYes(text) || /^(0|n|no|false|f|nein|falsch)$/i.test(text));
    if (isFlag && /abandon|lost|hang|hung|dropped|missed|reneg/.test(column.words)) return { column, holds: isYes };
    if (isFlag && /answered|served|handled/.test(column.words)) return { column, holds: (value) => !isYes(value) };
  }
  const outcomes = all.filter(
    ({ words, kind }) => /outcome|status|result|disposition|ergebnis/.test(words) && kind !== 'stamp',
  );
  const column = outcomes.find(({ texts }) => texts.some((text) => LOST.test(text))) ?? outcomes[0];
  return column && { column, holds: (value) => LOST.test(value) };
}

function namedLost(all: Column[], flag: string, file: string): Columns['lost'] {
  const at = flag.indexOf('=');
  const written = flag.slice(at + 1);
  const values = [written, ...written.split(',')].map(foldName);
  return {
    column: columnNamed(all, flag.slice(0, at).trim(), 'lost', file),
    holds: (value) => values.includes(foldName(value)),
  };
}
