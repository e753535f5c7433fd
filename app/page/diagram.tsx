import type { ComponentChildren, JSX } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { namesIn, STATIONS } from '../document/data.ts';
import { addStation, connect, leadsTo, removeStation } from '../document/routing.ts';
import { useEditing } from '../form/editing.ts';
import { Drawn } from './drawn.tsx';

interface Props {
  markup?: string;
  selected: number;
  select(station: number): void;
  /** More buttons, to stand beside its own. */
  children: ComponentChildren;
}

interface Drag {
  from: number;
  line: { x1: number; y1: number; x2: number; y2: number };
}

function stationAt(target: EventTarget | null): number | undefined {
  const station = (target as Element | null)?.closest<HTMLElement>('[data-station]');
  return station ? Number(station.dataset.station) : undefined;
}

/** The network as a view of the study: press a station to edit it, and drag from one to another to connect them. */
export function Diagram({ markup, selected, select, children }: Props): JSX.Element {
  const { data, restructure, tell } = useEditing();
  const [isConnecting, setConnecting] = useState(false);
  const [line, setLine] = useState<Drag['line']>();
  const drag = useRef<Drag>(undefined);
  // The diagram keeps its height while it waits for a run's figures, so that the buttons under it stay still.
  const box = useRef<HTMLDivElement>(null);
  const minHeight = markup?.includes('class="key"') ? 0 : (box.current?.offsetHeight ?? 0);
  const names = namesIn(data, STATIONS);
  // While the study is invalid, the diagram is that of the last valid one.
  const isInStep = markup?.split(' data-station=').length === Math.min(names.length, 300) + 1;

  async function join(from: number, to: number): Promise<void> {
    setConnecting(false);
    const wasJoined = leadsTo(data, from, to);
    if (!(await restructure((now) => connect(now, from, to)))) return;
    select(from);
    tell(
      wasJoined
        ? `${names[from]} no longer sends anyone to ${names[to]}.`
        : `${names[from]} now sends customers to ${names[to]}. Their share is under Routing.`,
    );
  }
  function follow({ type, target, clientX: x, clientY: y, pointerType }: PointerEvent): void {
    const [station, begun] = [stationAt(target), drag.current];
    if (type === 'pointerdown' && station !== undefined && pointerType !== 'touch')
      drag.current = { from: station, line: { x1: x, y1: y, x2: x, y2: y } };
    else if (type === 'pointermove')
      setLine(begun && station !== begun.from ? { ...begun.line, x2: x, y2: y } : undefined);
    else {
      if (type === 'pointerup' && begun && station !== undefined && station !== begun.from)
        void join(begun.from, station);
      drag.current = undefined;
      setLine(undefined);
    }
  }
  function press(event: MouseEvent | KeyboardEvent): void {
    const station = stationAt(event.target);
    if ('key' in event && event.key === 'Escape') setConnecting(false);
    if (station === undefined || ('key' in event && event.key !== 'Enter' && event.key !== ' ')) return;
    event.preventDefault();
    if (isConnecting) void join(selected, station);
    else select(station);
  }

  return (
    <>
      {/* biome-ignore lint/a11y/noStaticElementInteractions: the stations inside are the buttons, and their events rise to here */}
      <div
        class={isConnecting ? 'report diagram connecting' : 'report diagram'}
        ref={box}
        style={{ minHeight: `${minHeight}px` }}
        inert={!isInStep}
        onClick={press}
        onKeyDown={press}
        onPointerDown={follow}
        onPointerMove={follow}
        onPointerUp={follow}
        onPointerLeave={follow}
      >
        {markup && <Drawn markup={markup} selected={selected} />}
        {line && (
          <svg class="rubber" aria-hidden="true">
            <line {...line} />
          </svg>
        )}
      </div>
      <div class="build">
        {names.length > 0 && (
          <>
            <button
              type="button"
              onClick={async () => (await restructure((now) => addStation(now, selected))) && select(selected + 1)}
            >
              Add a station
            </button>
            <button
              type="button"
              aria-pressed={isConnecting}
              disabled={!isInStep}
              onClick={() => {
                setConnecting(!isConnecting);
                if (!isConnecting) document.querySelector<HTMLElement>(`[data-station="${selected}"]`)?.focus();
              }}
            >
              Connect
            </button>
            <button
              type="button"
              aria-label={`Remove ${names[selected]}`}
              disabled={names.length < 2}
              onClick={() => restructure((now) => removeStation(now, selected))}
            >
              Remove
            </button>
          </>
        )}
        <span class="steps">{children}</span>
        <p class="quiet" role="status">
          {isConnecting &&
            `Press the station that ${names[selected]} should send customers to, or stop sending them to.`}
        </p>
      </div>
    </>
  );
}
