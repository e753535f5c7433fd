// The boxes, menus and buttons that every form is made of.
import type { ComponentChildren, JSX } from 'preact';
import { useId, useState } from 'preact/hooks';
import { inFormWords, problemOf } from '../document/draft.ts';
import { isTable } from '../document/paste.ts';

export const faultText = (error: unknown): string => inFormWords(problemOf(error).message);

export const Fault = ({ text, id }: { text?: string; id?: string }): JSX.Element | null =>
  text ? (
    <small class="fault" role="alert" id={id}>
      {text}
    </small>
  ) : null;

interface BoxProps {
  label: string;
  value: string;
  /** If it throws, the box keeps what was typed and says why, and the study is as it was. */
  set(text: string): void;
  /** For several cells from a spreadsheet. */
  paste?(text: string): void;
  empty?: string;
  suggestions?: string[];
  id?: string;
}

/** It is uncontrolled, so that a result drawn while someone types does not take their words away. */
export function Box({ label, value, set, paste, empty, suggestions = [], id }: BoxProps): JSX.Element {
  const own = useId();
  const [refusal, setRefusal] = useState<{ of: string; text: string }>();
  const fault = refusal?.of === value ? refusal.text : undefined;
  const follow = (input: HTMLInputElement | null): void => {
    if (input && input.dataset.value !== value) input.value = input.dataset.value = value;
  };
  function attempt(input: HTMLInputElement, action: () => void): void {
    try {
      action();
      input.value = input.dataset.value = value;
      setRefusal(undefined);
    } catch (error) {
      setRefusal({ of: value, text: faultText(error) });
    }
  }
  return (
    <span class="box">
      <input
        ref={follow}
        id={id}
        aria-label={label}
        aria-invalid={!!fault}
        aria-describedby={fault && `${own}-fault`}
        list={suggestions.length > 0 ? `${own}-list` : undefined}
        placeholder={empty}
        spellcheck={false}
        autocomplete="off"
        onChange={({ currentTarget: input }) =>
          attempt(input, () => input.value.trim() === value || set(input.value.trim()))
        }
        onKeyDown={({ key, currentTarget: input }) => key === 'Escape' && attempt(input, () => {})}
        onPaste={(event) => {
          const text = event.clipboardData?.getData('text/plain') ?? '';
          if (!paste || !isTable(text)) return;
          event.preventDefault();
          attempt(event.currentTarget, () => paste(text));
        }}
      />
      {suggestions.length > 0 && (
        <datalist id={`${own}-list`}>
          {suggestions.map((word) => (
            <option key={word} value={word} />
          ))}
        </datalist>
      )}
      <Fault text={fault} id={`${own}-fault`} />
    </span>
  );
}

export type Option = [value: string, label: string, isDisabled?: boolean];

interface MenuProps {
  label: string;
  value: string;
  options: Option[];
  set(value: string): unknown;
  id?: string;
  class?: string;
}

/** A value that is none of the options is shown all the same. */
export function Menu({ label, value, options, set, ...rest }: MenuProps): JSX.Element {
  const [fault, setFault] = useState<string>();
  const all: Option[] = options.some(([one]) => one === value) ? options : [[value, value], ...options];
  async function choose(chosen: string): Promise<void> {
    try {
      await set(chosen);
      setFault('');
    } catch (error) {
      setFault(faultText(error));
    }
  }
  return (
    <span class="box">
      <select
        {...rest}
        aria-label={label}
        value={value}
        onChange={async ({ currentTarget: menu }) => {
          await choose(menu.value);
          // A change that was refused leaves the value as it was.
          setTimeout(() => {
            menu.value = menu.dataset.value ?? '';
          });
        }}
        data-value={value}
      >
        {all.map(([one, text, isDisabled]) => (
          <option key={one} value={one} disabled={isDisabled}>
            {text}
          </option>
        ))}
      </select>
      <Fault text={fault} />
    </span>
  );
}

export const RemoveButton = ({ what, remove }: { what: string; remove(): unknown }): JSX.Element => (
  <button type="button" class="remove" aria-label={`Remove ${what}`} title={`Remove ${what}`} onClick={remove}>
    ×
  </button>
);

/** What it holds is made only once it is opened. */
export function Fold({ title, children }: { title: string; children(): ComponentChildren }): JSX.Element {
  const [isOpen, setOpen] = useState(false);
  return (
    <details class="more" onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>{title}</summary>
      {isOpen && children()}
    </details>
  );
}

/** For a table that has no cell to paste into yet, and for anyone who would not think to try. */
export function PasteArea({ columns, paste }: { columns: string; paste(text: string): void }): JSX.Element {
  const [fault, setFault] = useState<string>();
  function read(event: SubmitEvent & { currentTarget: HTMLFormElement }): void {
    event.preventDefault();
    try {
      paste(String(new FormData(event.currentTarget).get('cells')));
      event.currentTarget.reset();
      setFault(undefined);
    } catch (error) {
      setFault(faultText(error));
    }
  }
  return (
    <Fold title="Paste from a spreadsheet">
      {() => (
        <form class="paste" onSubmit={read}>
          <label>
            {columns}
            <textarea name="cells" rows={4} spellcheck={false} />
          </label>
          <button type="submit">Read the cells</button>
          <Fault text={fault} />
        </form>
      )}
    </Fold>
  );
}

export function Switch<Name extends string>(props: {
  label: string;
  names: readonly Name[];
  chosen: Name;
  choose(name: NoInfer<Name>): void;
}): JSX.Element {
  return (
    <fieldset class="switch" aria-label={props.label}>
      {props.names.map((name) => (
        <button key={name} type="button" aria-pressed={name === props.chosen} onClick={() => props.choose(name)}>
          {name}
        </button>
      ))}
    </fieldset>
  );
}
