// The spans of OpenTelemetry's traces, from OTLP's JSON or Jaeger's.
import * as z from 'zod';
import { InputError } from '../../errors.ts';
import { isMap } from '../../schema/parts.ts';

export interface Span {
  trace: string;
  id: string;
  /** Empty for the root. */
  parent: string;
  service: string;
  name: string;
  /** Microseconds from 1970, which a double holds exactly. NaN if they cannot be read. */
  start: number;
  end: number;
  /** `client` only waits for another service. The caller does not wait for a `consumer`. */
  kind: 'client' | 'consumer' | 'other';
  /** For a client, the database or service that it calls. */
  peer?: string;
  failed: boolean;
}

export interface Spans {
  file: string;
  format: string;
  spans: Span[];
  /** Lines and spans that are not of the format. */
  unreadable: number;
}

const text = z.string().catch('');
const listOf = <Item extends z.ZodType>(item: Item) => z.array(item).catch([]);
const time = z.union([z.string(), z.number()]).transform(Number).catch(Number.NaN);
const anything = listOf(z.unknown());

const attributes = listOf(z.object({ key: text, value: z.unknown().optional() }));
const otlpSpan = z.object({
  traceId: z.string().min(1),
  spanId: text,
  parentSpanId: text,
  name: text,
  kind: z.union([z.string(), z.number()]).catch(0),
  startTimeUnixNano: time,
  endTimeUnixNano: time,
  attributes,
  status: z.object({ code: z.unknown().optional() }).catch({}),
});
const scopes = listOf(z.object({ spans: anything }));
const otlpResource = z.object({
  resource: z.object({ attributes }).catch({ attributes: [] }),
  scopeSpans: scopes,
  instrumentationLibrarySpans: scopes,
});

const process = z.object({ serviceName: text });
const jaegerSpan = z.object({
  traceID: z.string().min(1),
  spanID: text,
  parentSpanID: text,
  operationName: text,
  references: listOf(z.object({ refType: text, spanID: text, traceID: text })),
  startTime: time,
  duration: time,
  tags: attributes,
  processID: text,
  process: process.optional().catch(undefined),
});
const jaegerTrace = z.object({ spans: z.array(z.unknown()), processes: z.record(z.string(), process).catch({}) });

const PEERS = ['peer.service', 'db.system.name', 'db.system', 'server.address', 'net.peer.name'];

/** OTLP wraps a value, as in `{ stringValue: "x" }`. */
function attributeIn(list: z.output<typeof attributes>, ...keys: string[]): string | undefined {
  for (const key of keys) {
    const value = list.find((one) => one.key === key)?.value;
    if (value !== undefined) return String(isMap(value) ? Object.values(value)[0] : value);
  }
  return undefined;
}

const kindOf = (kind: string): Span['kind'] =>
  /^3$|client/i.test(kind) ? 'client' : /^5$|consumer/i.test(kind) ? 'consumer' : 'other';
const idOf = (id: string): string => id.replace(/^0+/, '');

/** Grafana Tempo calls OTLP's resources `batches`, and Jaeger's newer API wraps them in `result`. */
function resourcesIn(document: unknown): unknown[] | undefined {
  if (!isMap(document)) return undefined;
  const list = document.resourceSpans ?? document.batches;
  return Array.isArray(list) ? list : resourcesIn(document.result ?? document.trace);
}

function tracesIn(document: unknown): unknown[] | undefined {
  const isTrace = (value: unknown) => isMap(value) && Array.isArray(value.spans) && 'traceID' in value;
  if (isTrace(document)) return [document];
  return isMap(document) && Array.isArray(document.data) && document.data.some(isTrace) ? document.data : undefined;
}

export const holdsSpans = (document: unknown): boolean => (resourcesIn(document) ?? tracesIn(document)) !== undefined;

function* otlpSpans(resources: unknown[]): Generator<Span | undefined> {
  for (const entry of resources) {
    const { data } = otlpResource.safeParse(entry);
    if (!data) {
      yield undefined;
      continue;
    }
    const service = attributeIn(data.resource.attributes, 'service.name') ?? 'unknown service';
    for (const raw of [...data.scopeSpans, ...data.instrumentationLibrarySpans].flatMap(({ spans }) => spans)) {
      const span = otlpSpan.safeParse(raw).data;
      yield span && {
        trace: idOf(span.traceId),
        id: idOf(span.spanId),
        parent: idOf(span.parentSpanId),
        service,
        name: span.name,
        start: span.startTimeUnixNano / 1000,
        end: span.endTimeUnixNano / 1000,
        kind: kindOf(String(span.kind)),
        peer: attributeIn(span.attributes, ...PEERS),
        failed: /^2$|error/i.test(String(span.status.code)),
      };
    }
  }
}

function* jaegerSpans(traces: unknown[]): Generator<Span | undefined> {
  for (const entry of traces) {
    const { spans = [undefined], processes = {} } = jaegerTrace.safeParse(entry).data ?? {};
    for (const raw of spans) {
      const span = jaegerSpan.safeParse(raw).data;
      const own = span?.references.filter(({ traceID }) => !traceID || idOf(traceID) === idOf(span.traceID));
      const parent = own?.find(({ refType }) => refType === 'CHILD_OF') ?? own?.[0];
      yield span && {
        trace: idOf(span.traceID),
        id: idOf(span.spanID),
        parent: idOf(parent?.spanID ?? span.parentSpanID),
        service: (span.process ?? processes[span.processID])?.serviceName || 'unknown service',
        name: span.operationName,
        start: span.startTime,
        end: span.startTime + span.duration,
        kind: parent?.refType === 'FOLLOWS_FROM' ? 'consumer' : kindOf(attributeIn(span.tags, 'span.kind') ?? ''),
        peer: attributeIn(span.tags, ...PEERS),
        failed: attributeIn(span.tags, 'error') === 'true' || attributeIn(span.tags, 'otel.status_code') === 'ERROR',
      };
    }
  }
}

export function spansOf(documents: Iterable<unknown>, file: string): Spans {
  const found: Spans = { file, format: 'OTLP', spans: [], unreadable: 0 };
  for (const document of documents) {
    const resources = resourcesIn(document);
    const traces = resources ? undefined : tracesIn(document);
    if (traces) found.format = 'Jaeger';
    for (const span of resources ? otlpSpans(resources) : traces ? jaegerSpans(traces) : [undefined]) {
      if (span) found.spans.push(span);
      else found.unreadable++;
    }
  }
  if (found.spans.length === 0)
    throw new InputError(`${file} has no spans. Export some traces, as OTLP's or Jaeger's JSON.`);
  return found;
}
