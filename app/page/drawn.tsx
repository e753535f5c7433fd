import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';

interface Props {
  /** From the engine, which escapes users' words. Nothing else may be passed here. */
  markup: string;
  /** The station to show as pressed. */
  selected?: number;
}

const STOPS = 'summary, [data-station]';

/** Shows the report's markup. What was unfolded or in focus stays so while a result sharpens. */
export function Drawn({ markup, selected }: Props): JSX.Element {
  const host = useRef<HTMLDivElement>(null);
  const all = <Kind extends Element>(selector: string): Kind[] => [
    ...(host.current?.querySelectorAll<Kind>(selector) ?? []),
  ];

  useLayoutEffect(() => {
    if (!host.current) return;
    const titleOf = (fold: HTMLDetailsElement): string | undefined =>
      fold.firstElementChild?.textContent?.replace(/[\d.,]+/g, '');
    const states = new Map(all<HTMLDetailsElement>('details').map((fold) => [titleOf(fold), fold.open]));
    const focused = all(STOPS).indexOf(document.activeElement as Element);
    host.current.innerHTML = markup;
    for (const fold of all<HTMLDetailsElement>('details')) fold.open = states.get(titleOf(fold)) ?? fold.open;
    all<HTMLElement>(STOPS)[focused]?.focus({ preventScroll: true });
  }, [markup]);

  useLayoutEffect(() => {
    for (const station of all<HTMLElement>('[data-station]')) {
      station.setAttribute('aria-pressed', String(Number(station.dataset.station) === selected));
    }
  }, [markup, selected]);

  return <div ref={host} />;
}
