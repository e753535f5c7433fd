import type { ComponentChildren, JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { draftIn, LINK_PREFIX, RESULT_NAME } from '../../core/study/link.ts';
import { Gallery } from './gallery.tsx';
import { type Message, MessageBar } from './message.tsx';
import type { Receiver } from './open-files.ts';
import { loadWork, newWork, saveWork, type Work } from './storage.ts';

const UNLOADED = 'Part of the app could not be loaded. Check the connection, and load the page again.';

export function App(): JSX.Element {
  const [opened, setOpened] = useState<{ work?: Work; isNew?: boolean; visit: number }>();
  const [message, setMessage] = useState<Message>();
  const [isDragging, setDragging] = useState(false);
  // The forms and the study's schema are most of the page, so the gallery does not wait for them.
  const [editor, setEditor] = useState<typeof import('./workspace.tsx')>();
  const picker = useRef<HTMLInputElement>(null);
  const fail = (error: Error): void => setMessage({ lines: [error.message], isFault: true });
  const unloaded = (): void => fail(new Error(UNLOADED));
  const enter = (work?: Work, isNew?: boolean): void =>
    setOpened((before) => ({ work, isNew, visit: (before?.visit ?? 0) + 1 }));

  function show(work?: Work, isNew?: boolean): void {
    history.pushState(work?.id ?? null, '', location.pathname);
    setMessage(undefined);
    enter(work, isNew);
    scrollTo(0, 0);
  }

  const [receiver] = useState<Receiver>({ receive: (work) => show(saveWork(work).saved), tell: setMessage });
  const open = (files: File[]): Promise<void> =>
    import('./open-files.ts').then(({ openFiles }) => openFiles(files, receiver), unloaded);

  useEffect(() => {
    // The address holds the study, and the history entry says which of the stored ones it is.
    async function follow(): Promise<void> {
      setMessage(undefined);
      const stored = loadWork(history.state);
      const draft =
        stored || !location.hash.startsWith(LINK_PREFIX) ? undefined : await draftIn(location.hash).catch(fail);
      if (!draft || draft.name !== RESULT_NAME) return enter(draft ? newWork(draft) : stored);
      enter();
      history.replaceState(null, '', location.pathname);
      await open([new File([draft.text], draft.name)]);
    }
    void follow();
    addEventListener('popstate', follow);
    return () => removeEventListener('popstate', follow);
  }, []);

  useEffect(() => {
    if (opened?.work && !editor) import('./workspace.tsx').then(setEditor, unloaded);
  }, [opened]);

  // The listeners are the window's, so that a file dropped anywhere is taken and the browser never opens it itself.
  useEffect(() => {
    const listen = (event: DragEvent): void => {
      if (!event.dataTransfer?.types.includes('Files')) return;
      event.preventDefault();
      event.stopPropagation();
      setDragging(event.type === 'dragover' || (event.type === 'dragleave' && event.relatedTarget !== null));
      if (event.type === 'drop') void open([...event.dataTransfer.files]);
    };
    const types = ['dragover', 'dragleave', 'drop'] as const;
    for (const type of types) addEventListener(type, listen, true);
    return () => {
      for (const type of types) removeEventListener(type, listen, true);
    };
  });

  const pick = (): void => picker.current?.click();
  const bar = (actions?: ComponentChildren, title?: ComponentChildren): JSX.Element => (
    <header class="top">
      <div class="bar-row">
        <a
          class="brand"
          href="./"
          aria-label="queuecurve: all studies"
          onClick={(event) => {
            event.preventDefault();
            show();
          }}
        >
          <img src="icon.svg" alt="" width="26" height="26" />
          <span>queuecurve</span>
        </a>
        {title}
        <div class="actions">
          <button type="button" onClick={pick}>
            Open
          </button>
          {actions}
        </div>
      </div>
      <MessageBar message={message} close={() => setMessage(undefined)} />
    </header>
  );

  return (
    <>
      {opened && !opened.work && <Gallery bar={bar()} show={show} pick={pick} />}
      {opened?.work && !editor && bar()}
      {opened?.work && editor && (
        <editor.Workspace
          key={opened.visit}
          opened={opened.work}
          isNew={!!opened.isNew}
          {...{ receiver, bar }}
          tell={setMessage}
        />
      )}
      <input
        ref={picker}
        type="file"
        multiple
        hidden
        onChange={({ currentTarget }) => {
          void open([...(currentTarget.files ?? [])]);
          currentTarget.value = '';
        }}
      />
      {isDragging && <div class="veil">Drop a study, a result, a JMT file, a log, or a study’s data file</div>}
    </>
  );
}
