import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import type { Draft } from '../../core/study/link.ts';
import type { Data, Path } from '../document/data.ts';
import type { Operation } from '../document/draft.ts';
import type { Problem } from '../protocol.ts';

/** The one document of which every form is a view. */
export interface Editing {
  draft: Draft;
  data: Data;
  problem?: Problem;
  /** Changes a value at once, and throws an `InputError` if it cannot. The study may pass through an invalid state. */
  edit(operation: (data: Data) => Data, gesture?: string): void;
  /** Changes the model's structure. If that would break a valid study, the user is told why and asked first. */
  restructure(operation: Operation): Promise<boolean>;
  tell(note: string): void;
}

export const EditingContext = createContext<Editing | undefined>(undefined);

export const useEditing = (): Editing => useContext(EditingContext) as Editing;

export const idOf = (path: Path): string => JSON.stringify(path);

/** After the next drawing, moves the focus to the control at this place, or at the nearest place that holds it. */
export function focusOn(path: Path): void {
  setTimeout(() => {
    for (let length = path.length; length >= 0; length--) {
      const place = document.querySelector(`[data-path="${CSS.escape(idOf(path.slice(0, length)))}"]`);
      const control = place?.querySelector<HTMLElement>('input') ?? place?.querySelector<HTMLElement>('select, button');
      if (control) return control.focus();
    }
  });
}
