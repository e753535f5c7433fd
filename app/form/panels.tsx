// The three forms: the arrivals, the stations, and the question.
import type { JSX } from 'preact';
import { capitalised, labelOf } from '../../core/report/labels.ts';
import { CLASSES, namesIn, POOLS, STATIONS, valueAt, withKey } from '../document/data.ts';
import { inFormWords } from '../document/draft.ts';
import { ask, QUESTIONS, questionOf } from '../document/questions.ts';
import { followsStations } from '../document/routing.ts';
import { keysFor, type Schema, schemaAt } from '../document/schema.ts';
import { serviceTimesAt } from '../document/service-times.ts';
import { Fault, Menu } from './controls.tsx';
import { idOf, useEditing } from './editing.ts';
import { MetricField } from './metric.tsx';
import { Group, Section, Value } from './value.tsx';

export function ArrivalsPanel(): JSX.Element {
  const { data } = useEditing();
  const keys = keysFor(data, ['model']);
  const isElsewhere =
    ['loads', 'arrivalRates', 'populations'].some((axis) => valueAt(data, [axis])) ||
    namesIn(data, CLASSES).some((_, at) =>
      ['arrivalRate', 'population'].some((key) => valueAt(data, [...CLASSES, at, key])),
    );
  const axes = ['loads', 'arrivalRates', 'populations'].filter((axis) => valueAt(data, [axis]));
  return (
    <div class="form" data-path={idOf(['model'])}>
      {axes.length > 0 && <p class="quiet">This study sets the {labelOf(axes[0])} to try under Question.</p>}
      <Group
        path={['model']}
        keys={keys}
        label="the model"
        always={isElsewhere ? [] : ['arrivalRate']}
        without={['type', 'stations', 'classes', 'resources']}
      />
      {keys.classes && <Section path={CLASSES} schema={keys.classes} label="Classes" />}
    </div>
  );
}

export function StationsPanel({ selected, select }: { selected: number; select(station: number): void }): JSX.Element {
  const { data, problem } = useEditing();
  const names = namesIn(data, STATIONS);
  if (names.length === 0) return <p class="quiet">This model has no stations.</p>;
  const path = [...STATIONS, selected];
  const keys = keysFor(data, path);
  const has = (key: string): boolean => valueAt(data, [...path, key]) !== undefined;
  const first = ['name', has('servedBy') ? 'servedBy' : 'servers'];
  const times = serviceTimesAt(data, selected);
  const isOwnUsed = times.some(({ whose }) => !whose);
  const routing = followsStations(data) && !has('fork') ? ['next'] : [];
  return (
    <div class="form">
      <Menu
        label="Station"
        value={String(selected)}
        options={names.map((name, at) => [String(at), name])}
        set={(at) => select(Number(at))}
      />
      <div key={selected} data-path={idOf(path)}>
        {problem?.path && idOf(problem.path) === idOf(path) && <Fault text={inFormWords(problem.message)} />}
        <div class="group">
          {first.map((key) => (
            <Value
              key={key}
              path={[...path, key]}
              schema={keys[key]}
              label={capitalised(labelOf(key))}
              isRemovable={key === 'servedBy'}
            />
          ))}
          {!isOwnUsed && times.length > 0 && (
            <p class="quiet whole">Everyone who comes here brings a service time of their own:</p>
          )}
          {times.map(({ path: place, whose }) => (
            <Value
              key={idOf(place)}
              path={place}
              schema={schemaAt(data, place) as Schema}
              label={
                whose ? `Service time of ${whose}` : times.length > 1 ? 'Service time of the others' : 'Service time'
              }
            />
          ))}
        </div>
        <Group
          path={path}
          keys={keys}
          label="this station"
          always={['discipline', 'capacity', 'patience', ...routing]}
          without={[...first, 'service']}
        />
      </div>
      <Section path={POOLS} schema={keysFor(data, ['model']).resources} label="Pools" />
    </div>
  );
}

const HEADINGS: Record<string, string> = {
  target: 'Targets',
  vary: 'Values to try',
  choose: 'What to choose',
  explore: 'Ranges to explore',
  metrics: 'Metrics',
};

export function QuestionPanel(): JSX.Element {
  const { data, edit, restructure } = useEditing();
  const keys = keysFor(data, []);
  const asked = questionOf(data);
  const has = (key: string): boolean => valueAt(data, [key]) !== undefined;
  const sections = Object.keys(HEADINGS).filter((key) => key === 'metrics' || asked.keys.includes(key) || has(key));
  const leading = ['loads', 'arrivalRates', 'populations'].filter(has);
  const aim =
    ['minimise', 'maximise'].find(has) ?? (has('choose') && !asked.keys.includes('by') ? 'minimise' : undefined);
  return (
    <div class="form" data-path={idOf([])}>
      <Menu
        class="question"
        label="Question"
        value={asked.title}
        options={QUESTIONS.map((question) => [
          question.title,
          question.title,
          question !== asked && !question.start(data),
        ])}
        set={(title) => restructure((now) => ask(now, QUESTIONS.find((one) => one.title === title) ?? asked))}
      />
      {aim && (
        <div class="metric">
          <Menu
            label="Aim"
            value={aim}
            options={[
              ['minimise', 'Make least'],
              ['maximise', 'Make greatest', has('choose')],
            ]}
            set={(key) => edit((now) => withKey(now, [aim], key))}
          />
          <MetricField path={[aim]} label="What to aim at" usual="cost" />
        </div>
      )}
      <div class="group">
        {leading.map((key) => (
          <Value key={key} path={[key]} schema={keys[key]} label={capitalised(labelOf(key))} isRemovable />
        ))}
      </div>
      {sections
        .toSorted((a, b) => Number(a === 'target' || a === 'metrics') - Number(b === 'target' || b === 'metrics'))
        .map((key) => (
          <Section key={key} path={[key]} schema={keys[key]} label={HEADINGS[key]} />
        ))}
      <div class="part">
        <h2>Settings</h2>
        <Group
          path={[]}
          keys={keys}
          label="the study"
          always={['name']}
          without={['$schema', 'model', 'minimise', 'maximise', ...Object.keys(HEADINGS), ...leading]}
        />
      </div>
    </div>
  );
}
