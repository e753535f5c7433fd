import { useEffect, useLayoutEffect, useState } from 'preact/hooks';
import type { Draft } from '../../core/study/link.ts';
import type { Forecast, Frame, Problem, RunEvent, RunRequest } from '../protocol.ts';
import { engine } from './engine-link.ts';

export interface Run {
  phase: 'running' | 'done' | 'stopped' | 'refused';
  /** The latest result. Until a new run has one, it is that of the run before, and `isStale`. */
  frame?: Frame;
  isStale: boolean;
  /** The latest draft that was a valid study. */
  accepted?: Draft;
  diagram?: string;
  /** The same without the figures of a run. */
  plainDiagram?: string;
  remarks: Problem[];
  problem?: Problem;
  fraction?: number;
  status: string;
  forecast?: Forecast;
}

function after(run: Run, event: RunEvent, draft: Draft): Run {
  switch (event.kind) {
    case 'refused':
      return { ...run, phase: 'refused', problem: event.problem, status: '', diagram: run.plainDiagram };
    case 'accepted':
      // The coloured diagram of the run before stays for the moment, since a blank one would flicker.
      return {
        ...run,
        problem: undefined,
        accepted: draft,
        remarks: event.remarks,
        plainDiagram: event.diagram,
        diagram: isSameShape(run.diagram, event.diagram) ? run.diagram : event.diagram,
      };
    case 'progress':
      return { ...run, fraction: event.fraction, status: event.text };
    case 'forecast':
      return { ...run, forecast: event.forecast };
    case 'frame':
      return { ...run, frame: event.frame, isStale: false, diagram: event.frame.diagram ?? run.diagram };
    case 'ended': {
      const phase = event.frame.result.status === 'cancelled' ? 'stopped' : 'done';
      return {
        ...run,
        phase,
        frame: event.frame,
        isStale: false,
        diagram: event.frame.diagram ?? event.diagram,
        fraction: 1,
        status: event.text,
      };
    }
  }
}

const isSameShape = (a = '', b = ''): boolean => a.split('data-station').length === b.split('data-station').length;

/** Runs the study afresh whenever one of `changes` does. `delay` lets someone finish typing a word. */
export function useRun(request: () => RunRequest, delay: number, changes: unknown[]): Run {
  const [run, setRun] = useState<Run>({ phase: 'running', isStale: true, remarks: [], status: '' });
  useLayoutEffect(() => {
    let isLatest = true;
    setRun((before) => ({ ...before, phase: 'running', isStale: true, fraction: 0, status: '', forecast: undefined }));
    const asked = request();
    const start = (): void =>
      engine.run(asked, (event) => {
        if (isLatest) setRun((before) => after(before, event, asked.draft));
        else if (event.kind === 'accepted') setRun((before) => ({ ...before, accepted: asked.draft }));
        else if ('frame' in event) setRun((before) => ({ ...before, frame: event.frame }));
      });
    const timer = delay > 0 ? setTimeout(start, delay) : void start();
    return () => {
      isLatest = false;
      clearTimeout(timer);
    };
  }, changes);
  useEffect(() => () => engine.stop(), []);
  return run;
}
