import { figure, printHeadings, printRow } from '../support.ts';
import { timedRun } from './command.ts';
import { MODELS } from './models.ts';

const CURVES = [
  { name: 'M/M/1', model: MODELS.mm1, loads: [0.7, 0.8, 0.9, 0.97], runLength: 250_000 },
  { name: 'Five stations', model: MODELS.tandem, loads: [0.7, 0.8, 0.9, 0.95], runLength: 100_000 },
];

export function methodSpeed(): void {
  printHeadings('Seconds (million customers) to a ±1% curve, on one core', 'Curve', 'naive', 'equal-precision', 'auto');
  for (const { name, model, loads, runLength } of CURVES) {
    const methods = [
      { type: 'naive', runLength },
      { type: 'equal-precision', goal: 'relative', runLength },
      { type: 'auto' },
    ];
    const cells = methods.map((method) => {
      const { seconds, result } = timedRun({ model, loads, method, precision: { relative: 0.01 } });
      return `${figure(seconds, 2)} (${figure(result.customers / 1e6, 2)})`;
    });
    printRow(`${name} at ${loads.join(', ')}`, ...cells);
  }
}
