import { Router, Step } from '../../assembly/records';

export function setOverflow(step: Step, overflow: Router): void {
  step.overflow = overflow;
}
