// Stands in for the models of this folder in a browser, which has no threads of Node's and no processes.
import { InputError } from '../../errors.ts';

function refuse(): never {
  const message = 'Your own model cannot run in a browser. Save the study, and give it to queuecurve run.';
  throw new InputError(message, ['model', 'type']);
}

export const createPythonModel: () => never = refuse;
export const createModuleModel: () => never = refuse;
export const createCommandModel: () => never = refuse;
