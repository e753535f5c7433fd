import type { JSX } from 'preact';
import { Drawn } from './drawn.tsx';
import { engine } from './engine-link.ts';
import { download, stemOf, type Work } from './storage.ts';
import type { Run } from './use-run.ts';

interface Props {
  run: Run;
  work: Work;
  keep(work: Work): void;
  restore(text: string): void;
  again(): void;
  mend(): void;
}

const PHASES = { running: 'Simulating', done: 'Done', stopped: 'Stopped', refused: 'The study has a mistake' };

export function Results({ run, work, keep, restore, again, mend }: Props): JSX.Element {
  const { phase, frame, isStale, forecast } = run;
  const { draft, pinned } = work;
  const stem = stemOf(draft.name);
  const isSettled = frame !== undefined && !isStale && phase !== 'running';
  const pin = (): void => {
    // Each repeat's own figures are not compared, and could fill the browser's storage.
    if (frame)
      keep({
        ...work,
        pinned: { answer: frame.answer, text: draft.text, result: { ...frame.result, replicates: undefined } },
      });
  };
  return (
    <section class="results" aria-label="Result">
      <div class="status">
        <p>
          <b>{phase === 'done' && frame?.result.status === 'failed' ? 'Failed' : PHASES[phase]}</b>{' '}
          <span class="quiet">{run.status}</span>
        </p>
        {phase === 'running' && (
          <button type="button" onClick={() => engine.stop()}>
            Stop
          </button>
        )}
        {phase === 'stopped' && (
          <button type="button" onClick={again}>
            Run again
          </button>
        )}
        <button type="button" class="primary" disabled={!isSettled} onClick={pin}>
          Pin to compare
        </button>
        <progress aria-label="Share of the run that is done" value={phase === 'running' ? (run.fraction ?? 0) : 0} />
      </div>
      <div class="report">
        {run.problem && (
          <div class="problem">
            <p>{run.problem.message}</p>
            <button type="button" onClick={mend}>
              Mend it
            </button>
          </div>
        )}
        {forecast && phase !== 'done' && (
          <div class="aside cloud">
            <p>
              <b>{forecast.here}</b> {forecast.cloud} Save the study, set up once with <code>queuecurve deploy</code>,
              and run:
            </p>
            <pre>queuecurve run {stem}.yaml --backend aws</pre>
          </div>
        )}
        {pinned && (
          <div class="aside pinned">
            <p>
              <b>Pinned:</b> {pinned.answer}{' '}
              {pinned.text === draft.text && (
                <span class="quiet">Now change something, to see the two side by side.</span>
              )}
            </p>
            {pinned.text !== draft.text && (
              <button type="button" onClick={() => restore(pinned.text)}>
                Go back to it
              </button>
            )}
            <button type="button" onClick={() => keep({ ...work, pinned: undefined })}>
              Unpin
            </button>
          </div>
        )}
        <p class="unseen" role="status">
          {isSettled && frame.answer}
        </p>
        {frame ? (
          <div
            class={isStale && (run.status || phase === 'refused') ? 'stale' : undefined}
            aria-busy={phase === 'running'}
          >
            <Drawn markup={frame.headline} />
            {pinned && pinned.text !== draft.text && frame.comparison && <Drawn markup={frame.comparison} />}
            <Drawn markup={frame.sections} />
            <p>
              <button
                type="button"
                disabled={!isSettled}
                onClick={() =>
                  download(`${stem}-result.json`, JSON.stringify(frame.result, null, 2), 'application/json')
                }
              >
                Save every figure as JSON
              </button>
            </p>
          </div>
        ) : (
          phase === 'running' && <p class="quiet">The first figures are on their way.</p>
        )}
      </div>
    </section>
  );
}
