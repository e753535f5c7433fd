// Logs that are not tables, as tables: JSON lines, and a web server's access log with the time taken at each line's end.
import { InputError } from '../../errors.ts';
import { isMap } from '../../schema/parts.ts';
import { textPieces } from '../../study/files/decode.ts';
import { countLines, HEAD_ROWS, type Row, type Table } from '../../study/files/table.ts';

const ACCESS =
  /\[(\d\d\/\w{3}\/\d{4}:[^\]]+)\] "\S* ?([^\s"?]*)(?:[^"\\]|\\.)*" (\d{3}) \S+(?: "(?:[^"\\]|\\.)*")*(?: (?:rt=|request_time=)?(\d+(?:\.\d+)?))?/;

function objectIn(line: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(line.replace(/,\s*$/, ''));
    return isMap(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** The headings of a log that begins with these lines, and how a line becomes cells. */
function formOf(
  lines: string[],
  file: string,
): { headings: string[]; cellsOf(line: string): string[] | undefined } | undefined {
  const [first = ''] = lines;
  if (objectIn(first)) {
    const headings = [...new Set(lines.flatMap((line) => Object.keys(objectIn(line) ?? {})))];
    const cellsOf = (line: string) => {
      const entries = objectIn(line);
      return (
        entries && headings.map((key) => (typeof entries[key] === 'object' ? '' : String(entries[key] ?? '').trim()))
      );
    };
    return { headings, cellsOf };
  }
  const [match, , , , taken] = ACCESS.exec(first) ?? [];
  if (!match) return undefined;
  if (!taken) {
    throw new InputError(
      `${file} does not say how long each request took. End the server's log format with $request_time (nginx) or %D (Apache).`,
    );
  }
  // nginx writes seconds, with a fraction. A whole number's unit is left for the user to give.
  return {
    headings: ['timestamp', 'path', 'status', taken.includes('.') ? 'taken (s)' : 'taken'],
    cellsOf: (line) =>
      ACCESS.exec(line)
        ?.slice(1)
        .map((cell) => cell ?? ''),
  };
}

export function serverLog(bytes: Uint8Array, file: string): Table | undefined {
  const opening = new TextDecoder().decode(bytes.subarray(0, 1 << 16)).split('\n', HEAD_ROWS);
  const form = formOf(
    opening.filter((line) => !/^\s*\[?\s*$/.test(line)),
    file,
  );
  if (!form) return undefined;
  const lines = countLines(bytes, file);
  function* rows(): Generator<Row> {
    yield { cells: form?.headings ?? [], line: 0 };
    let line = 0;
    for (const piece of textPieces(bytes, 'utf-8', file)) {
      for (const text of piece.replace(/\n$/, '').split('\n')) {
        line++;
        // A line of another form has no time in any column.
        if (/\w/.test(text)) yield { cells: form?.cellsOf(text) ?? (form?.headings ?? []).map(() => text), line };
      }
    }
  }
  const head: Row[] = [];
  for (const row of rows()) if (head.push(row) === HEAD_ROWS) break;
  return {
    file,
    delimiter: '\n',
    lines,
    head,
    eachRow(visit) {
      for (const row of rows()) visit(row);
    },
  };
}
