import { autocompletion, type CompletionContext, type CompletionResult } from '@codemirror/autocomplete';
import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { yaml } from '@codemirror/lang-yaml';
import { bracketMatching, HighlightStyle, syntaxHighlighting } from '@codemirror/language';
import { Compartment, StateField } from '@codemirror/state';
import { Decoration, drawSelection, EditorView, keymap, lineNumbers } from '@codemirror/view';
import { tags } from '@lezer/highlight';
import { suggestionsAt } from '../document/completion.ts';
import type { Problem } from '../protocol.ts';

export interface Editor {
  /** Follows a change made elsewhere. */
  show(text: string): void;
  mark(problem: Problem | undefined): void;
  destroy(): void;
}

/** Past this many characters, finding the cursor's place at each keystroke would be felt. */
const LONGEST_COMPLETED = 100_000;

const COLOURS = HighlightStyle.define([
  { tag: tags.definition(tags.propertyName), color: 'var(--accent)' },
  { tag: tags.comment, color: 'var(--faint)', fontStyle: 'italic' },
  { tag: [tags.labelName, tags.string], color: 'var(--caution)' },
]);

export function createEditor(parent: HTMLElement, text: string, change: (text: string) => void): Editor {
  function complete(context: CompletionContext): CompletionResult | null {
    const [word, { doc }] = [context.matchBefore(/[\w.-]*/), context.state];
    if (!word || doc.length > LONGEST_COMPLETED || (!/^[a-z]/i.test(word.text) && !context.explicit)) return null;
    const rest = /^\w*/.exec(doc.sliceString(context.pos, context.pos + 100))?.[0] ?? '';
    return {
      from: word.from,
      options: suggestionsAt(doc.toString(), word.from, context.pos + rest.length),
      validFor: /^[\w.-]*$/,
    };
  }

  let known = text;
  const fault = new Compartment();
  // Tab is left alone, so that the keyboard can leave the editor.
  const view = new EditorView({
    parent,
    doc: text,
    extensions: [
      lineNumbers(),
      fault.of([]),
      history(),
      drawSelection(),
      bracketMatching(),
      yaml(),
      syntaxHighlighting(COLOURS),
      autocompletion({ override: [complete], icons: false }),
      keymap.of([...defaultKeymap, ...historyKeymap]),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ 'aria-label': 'The study’s text', tabindex: '0' }),
      EditorView.updateListener.of(({ docChanged, state }) => {
        if (!docChanged || state.doc.toString() === known) return;
        known = state.doc.toString();
        change(known);
      }),
    ],
  });

  return {
    show(next) {
      if (next === known) return;
      known = next;
      view.dispatch({ changes: { from: 0, to: view.state.doc.length, insert: next } });
    },
    mark(problem) {
      const { doc } = view.state;
      const line = problem?.line ? doc.line(Math.min(problem.line, doc.lines)) : undefined;
      const from = line ? line.to - line.text.trimStart().length : 0;
      const marks =
        problem && line
          ? [
              ...(from < line.to ? [Decoration.mark({ class: 'at-fault' }).range(from, line.to)] : []),
              // The style sheet writes the message under the line, where it covers nothing.
              Decoration.line({ attributes: { 'data-fault': problem.message } }).range(line.from),
            ]
          : [];
      const field = StateField.define({
        create: () => Decoration.set(marks, true),
        update: (set, { changes }) => set.map(changes),
        provide: (own) => EditorView.decorations.from(own),
      });
      view.dispatch({ effects: fault.reconfigure(field) });
      if (line && !view.hasFocus) view.dispatch({ effects: EditorView.scrollIntoView(from, { y: 'nearest' }) });
    },
    destroy: () => view.destroy(),
  };
}
