import type { JSX } from 'preact';
import { useMemo, useRef } from 'preact/hooks';
import { slidersOf, withSliders } from '../text/sliders.ts';

export interface ToolProps {
  text: string;
  selected: number;
  select(station: number): void;
  change(text: string): void;
}

export function Sliders({ text, selected, change }: Omit<ToolProps, 'select'>): JSX.Element {
  // The sliders keep their ranges for as long as nothing else changes the text.
  const moves = useRef({ from: text, to: text, selected, values: {} as Record<string, number> });
  if (moves.current.to !== text || moves.current.selected !== selected)
    moves.current = { from: text, to: text, selected, values: {} };
  const { from, values } = moves.current;
  const sliders = useMemo(() => slidersOf(from, selected), [from, selected]);

  function move(id: string, value: number): void {
    values[id] = value;
    moves.current.to = withSliders(from, sliders, values);
    change(moves.current.to);
  }

  return (
    <div class="sliders">
      {sliders.length === 0 && <p class="quiet">This study has no numbers that a slider can move. Edit its text.</p>}
      {sliders.map(({ id, label, min, max, step, start, show }) => {
        const value = values[id] ?? start;
        return (
          <label key={id}>
            <span>{label}</span>
            <b aria-hidden="true">{show(value)}</b>
            <input
              type="range"
              min={min}
              max={max}
              step={step}
              value={value}
              aria-valuetext={show(value)}
              onInput={(event) => move(id, event.currentTarget.valueAsNumber)}
            />
          </label>
        );
      })}
    </div>
  );
}
