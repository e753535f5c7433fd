import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import callCentre from '../../examples/call-centre.yaml';
import clinic from '../../examples/clinic.yaml';
import jobShop from '../../examples/job-shop.yaml';
import miniFab from '../../examples/mini-fab.yaml';
import retryStorm from '../../examples/retry-storm.yaml';
import skills from '../../examples/skills.yaml';
import webService from '../../examples/web-service.yaml';
import { engine } from './engine-link.ts';
import { allWork, forgetWork, loadWork, newWork, type Work } from './storage.ts';

const EXAMPLES = [
  {
    name: 'call-centre.yaml',
    text: callCentre,
    title: 'Call centre',
    icon: 'M4 14v-2a8 8 0 0 1 16 0v2M4 13h3v6H4zM17 13h3v6h-3zM19 19c0 2-3 3-6 3',
    question: 'Hour by hour, how many callers are answered in 20 seconds, and how many hang up?',
  },
  {
    name: 'skills.yaml',
    text: skills,
    title: 'Agents with skills',
    icon: 'M9 11a3 3 0 1 0 0-6 3 3 0 0 0 0 6zM3 20a6 6 0 0 1 12 0M16 5a3 3 0 0 1 0 6M18 15a6 6 0 0 1 3 5',
    question: 'How long do callers wait, when some agents take only one kind of call?',
  },
  {
    name: 'clinic.yaml',
    text: clinic,
    title: 'Clinic',
    icon: 'M9 3h6v6h6v6h-6v6H9v-6H3V9h6z',
    question: 'How long do booked, walk-in and urgent patients wait?',
  },
  {
    name: 'web-service.yaml',
    text: webService,
    title: 'Web service',
    icon: 'M3 4h18v7H3zM3 13h18v7H3zM7 7.5h.1M7 16.5h.1',
    question: 'How large a connection pool keeps the slowest requests fast?',
  },
  {
    name: 'retry-storm.yaml',
    text: retryStorm,
    title: 'Retry storm',
    icon: 'M13 2 5 14h6l-1 8 9-13h-6z',
    question: 'After a spike, with time-outs and retries, which change lets a service recover?',
  },
  {
    name: 'job-shop.yaml',
    text: jobShop,
    title: 'Job shop',
    icon: 'M3 21V10l6 4v-4l6 4V4h6v17zM8 18h1M13 18h1',
    question: 'How many operators does it take to keep the orders on time?',
  },
  {
    name: 'mini-fab.yaml',
    text: miniFab,
    title: 'Fab line',
    icon: 'M6 6h12v12H6zM10 10h4v4h-4zM9 2v4M15 2v4M9 18v4M15 18v4M2 9h4M2 15h4M18 9h4M18 15h4',
    question: 'How does cycle time grow with starts, given batches, set-ups and breakdowns?',
  },
];

const NEW_STUDY = `name: New study
model:
  arrivalRate: 10/h
  stations:
    - name: desk
      service: { dist: exponential, mean: 4 min }
metrics: [wait, cycleTime]
precision: { relative: 2% }
`;

/** Run while someone reads the gallery, so that the code is loaded and compiled when they choose. */
const WARM_UP = `model: { arrivalRate: 1/min, stations: [{ name: a, service: 30 s, patience: 1 min }] }
budget: { customers: 50000 }`;

const MOST_LISTED = 50;

interface Props {
  bar: JSX.Element;
  show(work?: Work, isNew?: boolean): void;
  pick(): void;
}

const Icon = ({ path }: { path: string }): JSX.Element => (
  <svg viewBox="0 0 24 24" aria-hidden="true">
    <path d={path} />
  </svg>
);

function Stored({ show }: Pick<Props, 'show'>): JSX.Element | null {
  const [stored, setStored] = useState(allWork);
  if (stored.length === 0) return null;
  return (
    <section>
      <h2>Your studies</h2>
      <ul class="stored">
        {stored.slice(0, MOST_LISTED).map((work) => {
          const { title } = work;
          const forget = (): void => {
            if (!confirm(`Remove “${title}” from this browser?`)) return;
            forgetWork(work);
            setStored(allWork());
          };
          return (
            <li key={work.id}>
              <button type="button" class="plain" onClick={() => show(loadWork(work.id))}>
                {title}
              </button>
              <span class="quiet">
                {new Date(work.changed).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' })}
              </span>
              <button type="button" aria-label={`Remove ${title}`} onClick={forget}>
                Remove
              </button>
              {work.answer && <p class="quiet">{work.answer}</p>}
            </li>
          );
        })}
      </ul>
    </section>
  );
}

export function Gallery({ bar, show, pick }: Props): JSX.Element {
  useEffect(() => {
    document.title = 'queuecurve';
    engine.run({ draft: { name: 'warm-up.yaml', text: WARM_UP, files: {} }, width: innerWidth }, () => {});
  }, []);
  const loadForms = (): void => void import('./workspace.tsx').catch(() => {});
  return (
    <>
      {bar}
      <main class="gallery">
        <h1>How does delay grow with load, and how sure can you be?</h1>
        <p class="lede">
          Start from a system like yours, or from nothing. Every answer comes with its margin of error. The simulation
          runs in this browser, and nothing leaves your machine.
        </p>
        <ul class="cards" onPointerOver={loadForms} onFocusIn={loadForms}>
          <li>
            <button
              type="button"
              class="card own"
              onClick={() => show(newWork({ name: 'study.yaml', text: NEW_STUDY, files: {} }), true)}
            >
              <Icon path="M12 5v14M5 12h14" />
              <b>New study</b>
              <span>Start from one queue, then add stations and pick a question.</span>
            </button>
          </li>
          {EXAMPLES.map(({ name, text, title, icon, question }) => (
            <li key={name}>
              <button
                type="button"
                class="card"
                data-example={name}
                onClick={() => show(newWork({ name, text, files: {} }))}
              >
                <Icon path={icon} />
                <b>{title}</b>
                <span>{question}</span>
              </button>
            </li>
          ))}
          <li>
            <button type="button" class="card own" onClick={pick}>
              <Icon path="M12 16V4M7 9l5-5 5 5M4 15v5h16v-5" />
              <b>Open a file</b>
              <span>A study, a result, a JMT file, or a log of calls or tickets as CSV or Excel.</span>
            </button>
          </li>
        </ul>
        <Stored show={show} />
      </main>
    </>
  );
}
