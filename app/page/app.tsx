import type { ComponentChildren, JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { type Draft, draftIn, fragmentOf, LINK_PREFIX } from '../../core/study/link.ts';
import { Gallery } from './gallery.tsx';
import { type Message, MessageBar } from './message.tsx';
import { openFiles } from './open-files.ts';
import { loadWork, newWork, saveWork, type Work } from './storage.ts';
import { Workspace } from './workspace.tsx';

const NOT_KEPT = 'This browser cannot keep this study. Save it before you leave.';

/** The address holds the study, and the history entry says which of the stored ones it is. */
async function workAtAddress(): Promise<Work | undefined> {
  const stored = loadWork(history.state);
  if (stored || !location.hash.startsWith(LINK_PREFIX)) return stored;
  return newWork(await draftIn(location.hash));
}

export function App(): JSX.Element {
  const [work, setWork] = useState<Work | undefined | 'opening'>('opening');
  const [message, setMessage] = useState<Message>();
  const [isDragging, setDragging] = useState(false);
  const picker = useRef<HTMLInputElement>(null);
  const current = work === 'opening' ? undefined : work;

  useEffect(() => {
    const follow = (): void => {
      setMessage(undefined);
      workAtAddress().then(setWork, (error: Error) => {
        setWork(undefined);
        setMessage({ lines: [error.message], isFault: true });
      });
    };
    follow();
    addEventListener('popstate', follow);
    return () => removeEventListener('popstate', follow);
  }, []);

  useEffect(() => {
    if (!current) return undefined;
    let isLatest = true;
    const timer = setTimeout(async () => {
      const fragment = await fragmentOf(current.draft).catch(() => '#');
      if (isLatest) history.replaceState(current.id, '', fragment);
    }, 150);
    return () => {
      isLatest = false;
      clearTimeout(timer);
    };
  }, [current?.id, current?.draft]);

  function show(next: Work | undefined): void {
    history.pushState(next?.id ?? null, '', location.pathname);
    setMessage(undefined);
    setWork(next);
    scrollTo(0, 0);
  }

  function keep(changed: Work): void {
    const next = { ...changed, changed: Date.now() };
    setWork(next);
    if (history.state !== next.id) history.replaceState(next.id, '');
    if (!saveWork(next)) setMessage({ lines: [NOT_KEPT], isFault: true });
  }

  function receive(draft: Draft, isNew: boolean): void {
    const next = isNew || !current ? newWork(draft) : { ...current, draft };
    if (next.id !== current?.id) show(next);
    keep(next);
  }

  const open = (files: File[]): Promise<void> => openFiles(files, current?.draft, { receive, tell: setMessage });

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
            show(undefined);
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
      {work === undefined && <Gallery bar={bar()} show={show} pick={pick} />}
      {current && <Workspace key={current.id} work={current} keep={keep} bar={bar} tell={setMessage} />}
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
      {isDragging && <div class="veil">Drop a study, a JMT file, a log, or a study’s data file</div>}
    </>
  );
}
