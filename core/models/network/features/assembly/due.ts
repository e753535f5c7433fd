import { CustomerClass } from '../../assembly/records';

export function setDue(customerClass: CustomerClass, due: f64): void {
  customerClass.due = due;
}
