import { hyphenated } from '../../infra/deployment.ts';
import { FUNCTION_ROLES, type FunctionRole } from '../../infra/limits.ts';
import { permissionsOf, type Role } from '../../infra/permissions.ts';
import { type Conditions, FAULTS, type Fault, seededUniform } from './faults.ts';
import type { Request } from './http.ts';
import { Meter } from './meter.ts';

export const REGION = 'us-east-1';
export const BUCKET = 'queuecurve-emulated';

export const byRole = <Value>(valueFor: (role: FunctionRole) => Value) =>
  Object.fromEntries(FUNCTION_ROLES.map((role) => [role, valueFor(role)])) as Record<FunctionRole, Value>;

export const FUNCTION_NAMES = byRole((role) => `queuecurve-emulated-${hyphenated(role)}`);

export const bucketArn = (name: string) => `arn:aws:s3:::${name}`;
export const functionArn = (name: string) => `arn:aws:lambda:${REGION}:000000000000:function:${name}`;

const RESOURCES = { bucket: bucketArn(BUCKET), ...byRole((role) => functionArn(FUNCTION_NAMES[role])) };

/** Each role's dummy access key is its own name, so a request's signature says who sent it. */
export const roleOf = ({ headers }: Request) =>
  /Credential=(user|orchestrator|\w*[wW]orker|watchdog)\//.exec(headers.authorization ?? '')?.[1] as Role | undefined;

const covers = (pattern: string, resource: string) => new RegExp(`^${pattern.replaceAll('*', '.*')}$`).test(resource);

/** The emulated AWS account under one set of conditions: its permissions, its luck and its bill. */
export class Account {
  readonly meter = new Meter();
  readonly conditions: Conditions;
  readonly uniform: () => number;
  readonly #sleepers = new Set<() => void>();
  #closed = false;

  constructor(conditions: Conditions = {}) {
    this.conditions = conditions;
    this.uniform = seededUniform(conditions.seed ?? 1);
  }

  allows(role: Role | undefined, action: string, resource: string) {
    const { denyAccess, denied } = this.conditions;
    const isDenied = (role === 'user' && denyAccess) || denied?.test(`${role} ${action} ${resource}`);
    const permissions = !role || isDenied ? [] : permissionsOf(role, RESOURCES);
    const grant = permissions
      .flatMap(({ actions, resources }) => (actions.includes(action) ? resources : []))
      .find((pattern) => covers(pattern, resource));
    if (grant) this.meter.grantsUsed.add(`${role} ${action} ${grant}`);
    else this.meter.denied.push(`${role} ${action} ${resource}`);
    return grant !== undefined;
  }

  /** The fault, if any, that the next call meets, from among those marked as possible for it. */
  drawFault(possible: Partial<Record<Fault, boolean>>) {
    const candidates = (this.conditions.faults ?? FAULTS).filter((fault) => possible[fault]);
    if (candidates.length === 0 || this.uniform() >= (this.conditions.faultRate ?? 0)) return undefined;
    const fault = candidates[Math.floor(this.uniform() * candidates.length)];
    this.meter.faults[fault] = (this.meter.faults[fault] ?? 0) + 1;
    return fault;
  }

  /** Ends early when the account is closed, so that one test's hung workers do not reach into the next. */
  sleep(milliseconds: number) {
    if (this.#closed) return Promise.resolve();
    return new Promise<void>((resolve) => {
      const wake = () => {
        clearTimeout(timer);
        this.#sleepers.delete(wake);
        resolve();
      };
      const timer = setTimeout(wake, milliseconds);
      this.#sleepers.add(wake);
    });
  }

  get isClosed() {
    return this.#closed;
  }

  close() {
    this.#closed = true;
    for (const wake of this.#sleepers) wake();
  }
}
