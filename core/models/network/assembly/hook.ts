// How the core calls a feature without knowing of it.
import { createConstant } from './memory';

/** A feature's function `(self, subject)`, with the record to pass as `self`. Hooks at one place form a chain. */
@unmanaged
export class Hook {
  action: u32;
  self: usize;
  next: Hook;

  /** Calls every hook of the chain. Their functions return nothing. */
  @inline
  tell<T>(subject: T): void {
    for (let hook: Hook = this; hook; hook = hook.next) call_indirect<void>(hook.action, hook.self, subject);
  }

  /** Calls this hook alone, for its answer. */
  @inline
  ask<Answer, T>(subject: T): Answer {
    return changetype<Answer>(call_indirect<usize>(this.action, this.self, subject));
  }

  @inline
  agrees<T>(subject: T): bool {
    return call_indirect<i32>(this.action, this.self, subject) !== 0;
  }
}

/** The chain with one more hook at its end. `action` is a function's `index`. */
export function hooked<T>(chain: Hook, action: u32, self: T): Hook {
  const hook = createConstant<Hook>();
  hook.action = action;
  hook.self = changetype<usize>(self);
  if (!chain) return hook;
  let last = chain;
  while (last.next) last = last.next;
  last.next = hook;
  return chain;
}
