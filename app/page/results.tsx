import type { ComponentChildren, JSX } from 'preact';
import type { Draft } from '../../core/study/link.ts';
import type { Data } from '../document/data.ts';
import { inFormWords, placeText } from '../document/draft.ts';
import type { Problem } from '../protocol.ts';
import { Drawn } from './drawn.tsx';
import { engine } from './engine-link.ts';
import { download, draftOf, fileStemOf, isSameDraft, type Work } from './storage.ts';
import type { Run } from './use-run.ts';

interface Props {
  run: Run;
  work: Work;
  /** The box that says what is wrong with the study. */
  problem: ComponentChildren;
  /** The result was read from a file. */
  isStored: boolean;
  canRun: boolean;
  keep(changes: Partial<Work>): void;
  restore(draft: Draft): void;
  again(): void;
}

const PHASES = { running: 'Simulating', done: 'Done', stopped: 'Stopped', refused: 'No answer' };

export function ProblemBox({
  problem,
  data,
  children,
}: {
  problem: Problem;
  data?: Data;
  children: ComponentChildren;
}): JSX.Element {
  const place = placeText(data, problem.path);
  return (
    <div class="problem" role="alert">
      <p>
        {place && <b>{place}: </b>}
        {inFormWords(problem.message)}
      </p>
      {children}
    </div>
  );
}

export function Results({ run, work, problem, isStored, canRun, keep, restore, again }: Props): JSX.Element {
  const { phase, isStale, forecast } = run;
  // An answer is never shown for a study that it is not the answer to, except for the moment that a new run takes.
  const frame = problem ? undefined : run.frame;
  const { draft, pinned } = work;
  const stem = fileStemOf(work);
  const isSettled = frame !== undefined && !isStale && phase !== 'running';
  const isAtPin = pinned !== undefined && isSameDraft(pinned, draft);
  const pin = (): void => {
    // Each repeat's own figures are not compared, and could fill the browser's storage.
    if (frame)
      keep({
        pinned: {
          answer: frame.answer,
          text: draft.text,
          files: draft.files,
          result: { ...frame.result, replicates: undefined },
        },
      });
  };
  return (
    <section class="results" aria-label="Result">
      <div class="status">
        <p>
          <b>
            {isStored
              ? 'Stored result'
              : phase === 'done' && frame?.result.status === 'failed'
                ? 'Failed'
                : PHASES[phase]}
          </b>{' '}
          <span class="quiet">{run.status}</span>
        </p>
        {phase === 'running' && (
          <button type="button" onClick={() => engine.stop()}>
            Stop
          </button>
        )}
        {(isStored ? canRun : phase === 'stopped') && (
          <button type="button" onClick={again}>
            Run again
          </button>
        )}
        {!isStored && (
          <button type="button" class="primary" disabled={!isSettled} onClick={pin}>
            Pin to compare
          </button>
        )}
        <progress aria-label="Share of the run that is done" value={phase === 'running' ? (run.fraction ?? 0) : 0} />
      </div>
      <div class="report">
        {problem}
        {forecast && phase !== 'done' && (
          <div class="aside cloud">
            <p>
              <b>{forecast.here}</b> {forecast.cloud} Save the study, set up once with <code>queuecurve deploy</code>,
              and run:
            </p>
            <pre>queuecurve run {stem}.yaml --backend aws</pre>
          </div>
        )}
        {pinned && !isStored && (
          <div class="aside pinned">
            <p>
              <b>Pinned:</b> {pinned.answer}{' '}
              {isAtPin && <span class="quiet">Now change something, to see the two side by side.</span>}
            </p>
            {!isAtPin && (
              <button type="button" onClick={() => restore(draftOf(work, pinned))}>
                Go back to it
              </button>
            )}
            <button type="button" onClick={() => keep({ pinned: undefined })}>
              Unpin
            </button>
          </div>
        )}
        <p class="unseen" role="status">
          {isSettled && frame.answer}
        </p>
        {frame ? (
          <div class={isStale ? 'stale' : undefined} aria-busy={phase === 'running'}>
            <Drawn markup={frame.headline} />
            {pinned && !isAtPin && frame.comparison && (
              <div class="comparison">
                <Drawn markup={frame.comparison} />
              </div>
            )}
            <Drawn markup={frame.sections} />
            <p class="adders">
              {(frame.result.choice && 'roster' in frame.result.choice ? ['roster', 'points'] : ['points']).map(
                (table) => (
                  <button
                    key={table}
                    type="button"
                    disabled={!isSettled}
                    onClick={async () =>
                      download(
                        `${stem}-${table}.csv`,
                        await engine.call('file', frame.result, `${table}.csv`),
                        'text/csv',
                      )
                    }
                  >
                    Save the {table} as CSV
                  </button>
                ),
              )}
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
