import { describe, expect, it } from 'vitest';
import { combinationsOf } from '../../core/study/grid.ts';
import { parseStudy } from '../../core/study/parse.ts';
import { exponential, loadText } from '../study/support.ts';
import { solveOver } from './support.ts';

const PYTHON = 'model: { type: python, function: "m.py:f" }\n';
const NETWORK =
  'model: { arrivalRate: 6/h, stations: [{ name: desk, service: { dist: exponential, mean: 4 min } }] }\n';
const pointsIn = async (csv, model = PYTHON, more = '') =>
  combinationsOf(await loadText(`${model}vary: { file: design.csv${more} }`, { 'design.csv': csv, 'm.py': '' }));

describe('a design file', () => {
  const points = [
    { a: 1.5, rule: 'fifo' },
    { a: -2, rule: 'spt' },
  ];

  it.each(
    Object.entries({
      plainly: 'a,rule\n1.5,fifo\n-2,spt\n',
      'by a German Excel': '\ufeffa;rule\r\n1,5;fifo\r\n-2;spt\r\n;\r\n',
      'by pandas': ',a,rule\n0,1.5,fifo\n1,-2.0,spt\n',
      'by R': '"a"\t"rule"\n"1"\t1.5\t"fifo"\n"2"\t-2\t"spt"\n',
      'by Minitab, with a repeat': 'StdOrder,RunOrder,Blocks,a,rule\n2,1,1,1.5,fifo\n1,2,1,-2,spt\n3,3,1,1.5,fifo\n',
      'with a title, in UTF-16': Buffer.from('\ufeffMy design\n\n a , rule\n1.5 , fifo\n-2, spt', 'utf16le'),
    }),
  )('is read as saved %s', async (_, csv) => expect(await pointsIn(csv)).toEqual(points));

  it("takes units and relative values, and crosses its rows with the study's own lists", async () => {
    const read = await pointsIn(
      'desk.service.mean (s),arrivalRate\n120,100%\n3 min,120%\n',
      NETWORK,
      ', desk.servers: [1, 2]',
    );
    expect(read.map(Object.values)).toEqual([
      [2, '100%', 1],
      [2, '100%', 2],
      [3, '120%', 1],
      [3, '120%', 2],
    ]);
  });

  it('leaves a study that needs the file no more', async () => {
    const study = await loadText(`${PYTHON}vary: { file: design.csv }`, {
      'design.csv': 'a,b\n1,TRUE\n1,false\n',
      'm.py': '',
    });
    expect(study).toMatchObject({ vary: { a: [1, 1], b: [true, false] }, together: ['a', 'b'] });
    expect(parseStudy(JSON.parse(JSON.stringify(study)))).toEqual(study);
  });

  it.each([
    ['1;2\n3;4\n', /design.csv has no headings/],
    ['desk.servers,desk.capacity\n1,5\n2,#DIV/0!\n', /line 3: "#DIV\/0!" is no number/],
    ['desk.servers\n', /no rows/],
    ['desk.servers,desk.capacity\n1,5\n2,\n', /line 3 has no value under "desk.capacity"/],
    ['desk.servers,desk.servers\n1,5\n', /two columns/],
    ['desk.servers,desk.capacity\n1,5\n2,5,7\n', /line 3 has more cells/],
    ['desk.server\n1\n', /"desk.server" names nothing.*desk.servers/],
    ['desk.servers\n1\n2.5\n', /With desk.servers 2.5/],
  ])('refuses %j', (csv, message) => expect(pointsIn(csv, NETWORK)).rejects.toThrow(message));
});

describe('effects', () => {
  const simulate = ({ a, b, c }, random) => ({
    y: a + 2 * b + 3 * a * b + 0.5 * c + random.apart(4 * a + 2 * b + c).normal(),
  });
  const holds = ({ lower, upper }, truth) => Math.abs((lower + upper) / 2 - truth) < upper - lower && upper - lower < 1;

  it('of a full factorial come with interactions', () => {
    const { interactions } = solveOver({ vary: { a: [0, 1], b: [0, 1], c: [0, 1] }, replications: 200 }, simulate);
    expect(interactions[0]).toMatchObject({ parameters: ['a', 'b'], from: { a: 0, b: 0 }, to: { a: 1, b: 1 } });
    expect(interactions.map(({ change }, at) => holds(change, at === 0 ? 3 : 0))).toEqual([true, true, true]);
  });

  it('of a half fraction are main effects alone, and an unbalanced design has none', () => {
    const design = (c) => ({
      vary: { a: [0, 0, 1, 1], b: [0, 1, 0, 1], c },
      together: ['a', 'b', 'c'],
      replications: 200,
    });
    const additive = ({ a, b, c }, random) => ({ y: a + 2 * b + 4 * c + random.apart(2 * a + b).normal() });
    const { effects, interactions } = solveOver(design([1, 0, 0, 1]), additive);
    expect(effects.map(({ change }, at) => holds(change, [4, 2, 1][at]))).toEqual([true, true, true]);
    expect(interactions).toBeUndefined();
    expect(solveOver(design([0, 1, 2, 3]), additive).effects).toEqual([]);
  });
});

it.each([
  [{ explore: { arrivalRate: { from: 2, to: 1 } } }, /range is empty/],
  [{ explore: { arrivalRate: { from: 1, to: 1 } } }, /only one value/],
  [{ explore: { 'desk.server': [1, 2] } }, /Did you mean "desk.servers"/],
  [{ explore: { 'desk.servers': { from: 0.5, to: 3 } } }, /With desk.servers 0.5/],
  [{ explore: {} }, /explore is empty/],
  [{ explore: { 'desk.servers': [1, 2] }, precision: { relative: 0.1 } }, /its precision is absolute/],
  [{ explore: { 'desk.servers': [1, 2] }, vary: { 'desk.capacity': [3, 4] } }, /Run a study for each/],
  [{ explore: { 'desk.servers': [1, 2] }, loads: [0.5, 0.6] }, /one level of demand/],
  [{ minimise: 'wait' }, /needs something to pick from/],
  [{ vary: { 'desk.servers': [1, 2] }, maximise: 'thruput' }, /throughput/],
  [{ vary: { 'desk.servers': [1, 2] }, minimise: 'wait', maximise: 'throughput' }, /Keep one/],
  [{ vary: { 'desk.servers': [1, 2] }, minimise: 'wait', replications: 10 }, /Remove replications/],
  [
    { vary: { 'desk.servers': { from: 1, to: 400 }, 'desk.capacity': { from: 401, to: 800 } }, minimise: 'wait' },
    /160,000 points; the limit is 100,000/,
  ],
  [
    { vary: { 'desk.servers': [1, 2], 'desk.capacity': [3] }, together: ['desk.servers', 'desk.capacity'] },
    /equally long/,
  ],
])('refuses %j before any work', (keys, message) => {
  expect(() =>
    parseStudy({ model: { arrivalRate: 0.5, stations: [{ name: 'desk', service: exponential(1) }] }, ...keys }),
  ).toThrow(message);
});
