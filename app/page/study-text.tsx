import type { JSX } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Problem } from '../protocol.ts';
import type { Editor } from './editor.ts';

interface Props {
  text: string;
  change(text: string): void;
  problem?: Problem;
}

/** The editor is the largest part of the page, so it is loaded when it is first shown. */
export function StudyText(props: Props): JSX.Element {
  const host = useRef<HTMLDivElement>(null);
  const latest = useRef(props);
  const [editor, setEditor] = useState<Editor>();
  latest.current = props;

  useEffect(() => {
    const made = import('./editor.ts').then(({ createEditor }) => {
      const editor =
        host.current && createEditor(host.current, latest.current.text, (text) => latest.current.change(text));
      setEditor(editor ?? undefined);
      return editor;
    });
    return () => void made.then((editor) => editor?.destroy());
  }, []);
  // A later effect could hand the editor a text that its user has already typed past.
  useLayoutEffect(() => editor?.show(props.text), [editor, props.text]);
  useEffect(() => editor?.mark(props.problem), [editor, props.problem]);

  return (
    <>
      <div class="editor" ref={host} />
      <p class="quiet">Ctrl-Space lists what can be written at the cursor.</p>
    </>
  );
}
