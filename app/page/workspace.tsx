import type { ComponentChildren, JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { fragmentOf } from '../../core/study/link.ts';
import type { Schema } from '../text/completion.ts';
import { firstQueue, stationNames } from '../text/edit.ts';
import { Drawn } from './drawn.tsx';
import { engine } from './engine-link.ts';
import type { Message } from './message.tsx';
import { Results } from './results.tsx';
import { Sliders } from './sliders.tsx';
import { StationForm } from './station-form.tsx';
import { download, stemOf, type Work } from './storage.ts';
import { StudyText } from './study-text.tsx';
import { useRun } from './use-run.ts';

interface Props {
  work: Work;
  keep(work: Work): void;
  bar(actions: ComponentChildren, title: ComponentChildren): JSX.Element;
  tell(message: Message): void;
}

/** Milliseconds: the pause in typing that starts a run, and the pause in changes that makes a step to undo. */
const PAUSE = { typing: 250, step: 700 };
const MOST_STEPS = 100;

function Switch<Name extends string>({
  label,
  names,
  chosen,
  choose,
}: {
  label: string;
  names: Name[];
  chosen: Name;
  choose(name: NoInfer<Name>): void;
}): JSX.Element {
  return (
    <fieldset class="switch" aria-label={label}>
      {names.map((name) => (
        <button key={name} type="button" aria-pressed={name === chosen} onClick={() => choose(name)}>
          {name}
        </button>
      ))}
    </fieldset>
  );
}

export function Workspace({ work, keep, bar, tell }: Props): JSX.Element {
  const { draft, pinned } = work;
  const [tool, setTool] = useState<'Controls' | 'Text'>('Controls');
  const [side, setSide] = useState<'Result' | 'Model'>('Result');
  const [wanted, setSelected] = useState(() => firstQueue(draft.text));
  const [attempt, setAttempt] = useState(0);
  const [schema, setSchema] = useState<Schema>();
  const history = useRef({ texts: [] as string[], changedAt: 0, delay: 0 }).current;
  const run = useRun(
    () => ({
      draft,
      pinned: pinned?.result,
      width: innerWidth > 960 ? Math.min(580, 0.42 * innerWidth) - 40 : innerWidth - 28,
    }),
    history.delay,
    [draft, attempt],
  );
  const selected = Math.max(0, Math.min(wanted, stationNames(draft.text).length - 1));
  const title = run.title ?? draft.name;
  const wantsSchema = tool === 'Text' || run.frame !== undefined || run.phase !== 'running';
  const stem = stemOf(draft.name);

  useEffect(() => {
    document.title = `${title} · queuecurve`;
  }, [title]);
  useEffect(() => {
    // It waits for the first answer, which should not wait for it.
    if (wantsSchema && !schema)
      engine.call('schema').then(
        (root) => setSchema(root as Schema),
        () => undefined,
      );
  }, [wantsSchema]);

  function change(text: string, delay = 0): void {
    if (text === draft.text) return;
    if (performance.now() - history.changedAt > PAUSE.step)
      history.texts = [...history.texts.slice(-MOST_STEPS), draft.text];
    Object.assign(history, { changedAt: performance.now(), delay });
    keep({ ...work, draft: { ...draft, text } });
  }

  function undo(): void {
    Object.assign(history, { changedAt: 0, delay: 0 });
    keep({ ...work, draft: { ...draft, text: history.texts.pop() ?? draft.text } });
  }

  const fail = (error: Error): void => tell({ lines: [error.message], isFault: true });

  async function share(): Promise<void> {
    const link = new URL(await fragmentOf(draft), location.href).href;
    const isCopied = await navigator.clipboard?.writeText(link).then(
      () => true,
      () => false,
    );
    tell({
      lines: [`${isCopied ? 'Copied. ' : ''}This link holds the whole study, and opens wherever this address does.`],
      link,
    });
  }

  const result = run.isStale ? undefined : run.frame?.result;
  const actions = (
    <>
      <button type="button" onClick={() => download(`${stem}.yaml`, draft.text, 'application/yaml')}>
        Save study
      </button>
      <button
        type="button"
        disabled={!result || run.phase === 'running'}
        onClick={() =>
          result && engine.call('report', result).then((html) => download(`${stem}.html`, html, 'text/html'), fail)
        }
      >
        Save report
      </button>
      <button type="button" onClick={() => share().catch(fail)}>
        Copy link
      </button>
    </>
  );

  return (
    <div class="workspace" data-side={side} data-phase={run.phase}>
      {bar(actions, <h1>{title}</h1>)}
      <main>
        <Switch label="Show" names={['Result', 'Model']} chosen={side} choose={setSide} />
        <section class="model" aria-label="Model">
          <div class="report diagram">
            {run.diagram && (
              <Drawn
                markup={run.diagram}
                selected={selected}
                select={(station) => {
                  setSelected(station);
                  setTool('Controls');
                }}
              />
            )}
          </div>
          <div class="tools">
            <Switch label="Edit with" names={['Controls', 'Text']} chosen={tool} choose={setTool} />
            <button type="button" disabled={history.texts.length === 0} onClick={undo}>
              Undo
            </button>
          </div>
          {tool === 'Controls' && <Sliders text={draft.text} selected={selected} change={change} />}
          {tool === 'Controls' && (
            <StationForm text={draft.text} selected={selected} select={setSelected} change={change} schema={schema} />
          )}
          {tool === 'Text' && (
            <StudyText
              text={draft.text}
              change={(text) => change(text, PAUSE.typing)}
              problem={run.problem}
              schema={schema}
            />
          )}
          {run.notices.length > 0 && (
            <ul class="quiet notes">
              {run.notices.map((notice) => (
                <li key={notice}>{notice}</li>
              ))}
            </ul>
          )}
          {run.problem && (
            <div class="problem" role="alert">
              <p>{run.problem.message}</p>
              {tool !== 'Text' && (
                <button type="button" onClick={() => setTool('Text')}>
                  Show the text
                </button>
              )}
            </div>
          )}
          {run.frame && !run.problem && (
            <p class={run.isStale ? 'glimpse stale' : 'glimpse'}>
              {run.frame.answer.replaceAll(' ± ', '\u00a0±\u00a0')}
            </p>
          )}
        </section>
        <Results
          run={run}
          work={work}
          keep={keep}
          restore={change}
          again={() => setAttempt(attempt + 1)}
          mend={() => {
            setSide('Model');
            setTool('Text');
          }}
        />
      </main>
    </div>
  );
}
