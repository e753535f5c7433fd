import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import { type Origins, slidersOf } from '../document/sliders.ts';
import { useEditing } from './editing.ts';

interface Props {
  selected: number;
  origins: Origins;
  remember(origins: Origins): void;
}

export function Sliders({ selected, origins, remember }: Props): JSX.Element {
  const { data, edit } = useEditing();
  const sliders = useMemo(() => slidersOf(data, selected, origins), [data, selected, origins]);
  return (
    <div class="sliders">
      {sliders.length === 0 && <p class="quiet">This study has no numbers that a slider can move.</p>}
      {sliders.map(({ id, label, min, max, step, position, origin, show, moved }) => (
        <label key={id}>
          <span>{label}</span>
          <b aria-hidden="true">{show(position)}</b>
          <input
            type="range"
            {...{ min, max, step }}
            value={position}
            aria-label={label}
            aria-valuetext={show(position)}
            onInput={({ currentTarget: { valueAsNumber } }) => {
              remember({ ...origins, [id]: origin });
              edit(() => moved(valueAsNumber), id);
            }}
          />
        </label>
      ))}
    </div>
  );
}
