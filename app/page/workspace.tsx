import type { ComponentChildren, JSX } from 'preact';
import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import { type Draft, fragmentOf, RESULT_NAME } from '../../core/study/link.ts';
import { namesIn, STATIONS, textAt, withValue } from '../document/data.ts';
import { attempted, inFormWords, placeText, withData } from '../document/draft.ts';
import { History } from '../document/history.ts';
import { keysFor } from '../document/schema.ts';
import { firstQueue } from '../document/starters.ts';
import { dataOf } from '../document/text.ts';
import { accepted } from '../document/typed.ts';
import { Box, faultText, Switch } from '../form/controls.tsx';
import { type Editing, EditingContext } from '../form/editing.ts';
import { ArrivalsPanel, QuestionPanel, StationsPanel } from '../form/panels.tsx';
import { Sliders } from '../form/sliders.tsx';
import { Diagram } from './diagram.tsx';
import { engine } from './engine-link.ts';
import type { Message } from './message.tsx';
import type { Receiver } from './open-files.ts';
import { ProblemBox, Results } from './results.tsx';
import { annotateWork, download, draftOf, fileStemOf, isSameDraft, saveWork, type Work } from './storage.ts';
import { StudyText } from './study-text.tsx';
import { useRun } from './use-run.ts';

interface Props {
  opened: Work;
  /** A new study begins at its forms, and any other at its answer. */
  isNew: boolean;
  /** Through which files that are dropped in reach this study. */
  receiver: Pick<Receiver, 'open'>;
  bar(actions: ComponentChildren, title: ComponentChildren): JSX.Element;
  tell(message: Message | undefined | ((now: Message | undefined) => Message | undefined)): void;
}

const TOOLS = ['Sliders', 'Arrivals', 'Stations', 'Question', 'Text'] as const;
/** Milliseconds: the pause in typing that starts a run, and that before the address follows the study. */
const PAUSE = { typing: 250, address: 150 };
const NOT_KEPT = 'This browser cannot keep this study. Save it before you leave.';
const COPIED =
  'This study was changed in another tab. Both are kept: this tab goes on with a copy, listed on the first page.';

async function saveStudy(work: Work): Promise<void> {
  const { draft } = work;
  const stem = fileStemOf(work);
  if (Object.keys(draft.files).length === 0) return download(`${stem}.yaml`, draft.text, 'application/yaml');
  download(`${stem}.zip`, (await import('../document/archive.ts')).zipped(draft, `${stem}.yaml`), 'application/zip');
}

export function Workspace({ opened, isNew, receiver, bar, tell }: Props): JSX.Element {
  const [work, setWork] = useState(opened);
  const { draft, pinned, valid } = work;
  const data = dataOf(draft.text);
  const [tool, setTool] = useState<(typeof TOOLS)[number]>(isNew ? 'Stations' : 'Sliders');
  const [side, setSide] = useState<'Result' | 'Model'>(isNew ? 'Model' : 'Result');
  const [wanted, setSelected] = useState(() => firstQueue(data ?? {}));
  const [attempt, setAttempt] = useState(0);
  // Two changes may come before the page is drawn again, so each starts from here.
  const latest = useRef({ work, delay: 0 }).current;
  const [history] = useState(() => new History(valid && !isSameDraft(valid, draft) ? [draftOf(work, valid)] : []));
  const stored = pinned?.isStored && attempt === 0 && isSameDraft(pinned, draft) ? pinned.result : undefined;
  const width = innerWidth > 960 ? Math.min(580, 0.42 * innerWidth) - 40 : innerWidth - 28;
  const run = useRun(() => ({ draft, pinned: pinned?.result, stored, width }), latest.delay, [draft, attempt]);
  const selected = Math.max(0, Math.min(wanted, namesIn(data ?? {}, STATIONS).length - 1));
  const title = data ? textAt(data, ['name']) : work.title;
  const isOwnModel = !/^(network|pad)$/i.test(textAt(data, ['model', 'type']) ?? 'network');

  function keep(changes: Partial<Work>): void {
    const { saved, isKept } = saveWork({ ...latest.work, ...changes });
    if (saved.id !== latest.work.id) tell({ lines: [COPIED] });
    if (!isKept) tell({ lines: [NOT_KEPT], isFault: true });
    if (window.history.state !== saved.id) window.history.replaceState(saved.id, '');
    latest.work = saved;
    setWork(saved);
  }
  function annotate(changes: Partial<Work>): void {
    latest.work = { ...latest.work, ...changes };
    annotateWork(latest.work);
    setWork(latest.work);
  }
  function show(next: Draft, delay = 0): void {
    latest.delay = delay;
    // A link, or an offer to go on, was for the study as it stood.
    tell((message) => (message?.isPassing ? undefined : message));
    const now = dataOf(next.text);
    keep({ draft: next, answer: undefined, ...(now && { title: textAt(now, ['name']) }) });
  }
  function change(next: Draft, gesture?: string): void {
    if (isSameDraft(next, latest.work.draft)) return;
    history.record(latest.work.draft, gesture);
    show(next, gesture === 'typing' ? PAUSE.typing : 0);
  }
  const step = (way: 'undo' | 'redo'): void => show(history[way](latest.work.draft));
  const fail = (error: unknown): void => tell({ lines: [faultText(error)], isFault: true, isPassing: true });
  receiver.open = { draft, change: ({ files }) => change({ ...latest.work.draft, files }) };

  // The forms are drawn again only when the study changes, and not as its result sharpens.
  const editing: Editing = useMemo(
    () => ({
      draft,
      data: data ?? {},
      problem: run.problem,
      edit(operation, gesture) {
        const now = latest.work.draft;
        change(withData(now, operation(dataOf(now.text) ?? {})), gesture);
      },
      async restructure(operation) {
        const before = latest.work.draft;
        const tried = await attempted(before, operation).catch(fail);
        if (!tried) return false;
        if (before !== latest.work.draft) return editing.restructure(operation);
        if (!tried.fault) change(tried.draft);
        else {
          const lines = [`That would make the study invalid. ${inFormWords(tried.fault.message)}`];
          tell({
            lines,
            isFault: true,
            isPassing: true,
            action: { label: 'Do it anyway', perform: () => change(tried.draft) },
          });
        }
        return !tried.fault;
      },
      tell: (note) => tell({ lines: [note], isPassing: true }),
    }),
    [draft, run.problem],
  );

  useEffect(() => {
    document.title = `${title ?? draft.name} · queuecurve`;
  }, [title]);
  useEffect(() => {
    const answer = run.phase === 'done' && run.accepted === draft ? run.frame?.answer : undefined;
    if (run.accepted) annotate({ valid: { text: run.accepted.text, files: run.accepted.files }, title, answer });
  }, [run.accepted, run.phase]);
  useEffect(() => {
    let isLatest = true;
    const timer = setTimeout(async () => {
      const fragment = await fragmentOf(linked()).catch(() => '#');
      if (isLatest) window.history.replaceState(work.id, '', fragment);
    }, PAUSE.address);
    return () => {
      isLatest = false;
      clearTimeout(timer);
    };
  }, [work.id, draft]);
  useEffect(() => {
    const listen = (event: KeyboardEvent): void => {
      const isTyping = (event.target as Element).matches('input:not([type=range]), textarea, [contenteditable]');
      if (isTyping || !(event.ctrlKey || event.metaKey) || !/^[zy]$/i.test(event.key)) return;
      event.preventDefault();
      step(event.shiftKey || event.key === 'y' ? 'redo' : 'undo');
    };
    addEventListener('keydown', listen);
    return () => {
      removeEventListener('keydown', listen);
      receiver.open = undefined;
    };
  }, []);

  const linked = (): Draft => (stored ? { name: RESULT_NAME, text: JSON.stringify(stored), files: {} } : draft);
  async function share(): Promise<void> {
    const link = new URL(await fragmentOf(linked()), location.href).href;
    const isCopied = await navigator.clipboard?.writeText(link).then(
      () => true,
      () => false,
    );
    const lines = [
      `${isCopied ? 'Copied. ' : ''}This link holds the whole study, and opens wherever this address does.`,
    ];
    if (latest.work.draft === draft) tell({ lines, link, isPassing: true });
  }

  const result = run.isStale || run.phase === 'running' ? undefined : run.frame?.result;
  const actions = (
    <>
      <button type="button" onClick={() => saveStudy({ ...work, title }).catch(fail)}>
        Save study
      </button>
      <button
        type="button"
        disabled={!result}
        onClick={() =>
          result &&
          engine
            .call('file', result, 'report.html')
            .then((html) => download(`${fileStemOf(work)}.html`, html, 'text/html'), fail)
        }
      >
        Save report
      </button>
      <button type="button" onClick={() => share().catch(fail)}>
        Copy link
      </button>
    </>
  );
  const rename = (name: string): void =>
    editing.edit((now) =>
      withValue(now, ['name'], name === '' ? undefined : accepted(now, ['name'], keysFor(now, []).name, name)),
    );
  const heading = (
    <h1>
      {data ? (
        <Box label="The study’s name" value={title ?? ''} empty={draft.name} set={rename} />
      ) : (
        (title ?? draft.name)
      )}
    </h1>
  );
  const problem = run.problem && (
    <ProblemBox problem={run.problem} data={data}>
      {valid && !isSameDraft(valid, draft) && (
        <button type="button" onClick={() => change(draftOf(work, valid))}>
          Restore the last valid study
        </button>
      )}
      {tool !== 'Text' && (
        <button
          type="button"
          onClick={() => {
            setSide('Model');
            setTool('Text');
          }}
        >
          Show it in the text
        </button>
      )}
    </ProblemBox>
  );
  function select(station: number): void {
    setSelected(station);
    // A small model has sliders for every station already.
    if (tool !== 'Sliders' || namesIn(editing.data, STATIONS).length <= 3 || latest.work.draft !== draft)
      setTool('Stations');
  }
  const form = useMemo(
    () =>
      tool === 'Text' ? (
        <StudyText
          text={draft.text}
          change={(text) => change({ ...latest.work.draft, text }, 'typing')}
          problem={run.problem}
        />
      ) : !data || isOwnModel ? (
        <p class="quiet">
          {isOwnModel
            ? 'This model is a program of its own, so it has no forms.'
            : 'The forms cannot show this study as it stands. Look at its text.'}
        </p>
      ) : tool === 'Sliders' ? (
        <Sliders selected={selected} origins={work.origins ?? {}} remember={(origins) => annotate({ origins })} />
      ) : tool === 'Stations' ? (
        <StationsPanel selected={selected} select={setSelected} />
      ) : tool === 'Arrivals' ? (
        <ArrivalsPanel />
      ) : (
        <QuestionPanel />
      ),
    [editing, tool, selected, work.origins],
  );

  return (
    <EditingContext.Provider value={editing}>
      <div class="workspace" data-side={side} data-phase={run.phase}>
        {bar(actions, heading)}
        <main>
          <Switch label="Show" names={['Result', 'Model']} chosen={side} choose={setSide} />
          <section class="model" aria-label="Model">
            <Diagram markup={run.diagram} selected={selected} select={select}>
              <button type="button" disabled={!history.canUndo} onClick={() => step('undo')}>
                Undo
              </button>
              <button type="button" disabled={!history.canRedo} onClick={() => step('redo')}>
                Redo
              </button>
            </Diagram>
            <Switch label="Edit" names={TOOLS} chosen={tool} choose={setTool} />
            {tool !== 'Text' && problem}
            {form}
            {tool === 'Text' && problem}
            {run.remarks.length > 0 && !run.problem && (
              <ul class="quiet notes">
                {run.remarks.map(({ message, path }, at) => (
                  <li key={at}>{[placeText(data, path), inFormWords(message)].filter(Boolean).join(': ')}</li>
                ))}
              </ul>
            )}
            {run.frame && !run.problem && tool === 'Sliders' && (
              <p class={run.isStale ? 'glimpse stale' : 'glimpse'}>
                <span>{run.frame.answer.replaceAll(' ± ', '\u00a0±\u00a0')}</span>
              </p>
            )}
          </section>
          <Results
            {...{ run, work, keep, problem }}
            isStored={!!stored}
            canRun={!isOwnModel}
            restore={change}
            again={() => setAttempt(attempt + 1)}
          />
        </main>
      </div>
    </EditingContext.Provider>
  );
}
