// Knows which actor's code is running, also after an `await`. The hook starts with the first race, so other suites do not pay for it.

import { AsyncResource, createHook, executionAsyncResource } from 'node:async_hooks';
import { noteCallback, noteResource } from '../../guard/pending-work.js';

/** Code that a race controls, with all that it starts. Fixtures and combwalk's own code have no scope. */
export interface Scope {
  /** The walk's interleaver, which is told of each timer, request and the like that the code makes. */
  interleaver: {
    readonly isOpen: boolean;
    readonly clock: object;
    note(type: string, resource: object, scope: Scope): void;
  };
  actor: string;
  /** Set inside a gated call, where timers are real. */
  call?: object;
  /** Set for code that only looks on, such as an invariant. Its gated calls go straight through, and its timers are real. */
  isOnlooker?: boolean;
}

const SCOPE = Symbol('combwalk.scope');
type Scoped = { [SCOPE]?: Scope };

let isTracking = false;

/** A worker's own hooks note what work is pending. Inside another test runner, this hook has to. */
export function trackScopes(isWorker: boolean): void {
  if (isTracking) return;
  isTracking = true;
  const init = (_id: number, type: string, _trigger: number, resource: Scoped): void => {
    const scope = (executionAsyncResource() as Scoped)[SCOPE];
    resource[SCOPE] = scope;
    if (type === 'PROMISE' || type === 'TickObject' || type === CONTEXT) return;
    if (!isWorker) noteResource(type, resource);
    if (scope?.interleaver.isOpen) scope.interleaver.note(type, resource, scope);
  };
  createHook({ init, before: isWorker ? undefined : () => noteCallback(executionAsyncResource()) }).enable();
}

/** The scope of the code that made a timer, a request or the like, unless its walk has ended. */
export function scopeOf(resource: object): Scope | undefined {
  const scope = (resource as Scoped)[SCOPE];
  return scope?.interleaver.isOpen ? scope : undefined;
}

export const currentScope = (): Scope | undefined => scopeOf(executionAsyncResource());

const CONTEXT = 'combwalk.race';

/** A context in which to run code in this scope, now or later. It keeps the stores of users' `AsyncLocalStorage`s as they are now. */
export function contextIn(scope: Scope): AsyncResource {
  return Object.assign(new AsyncResource(CONTEXT, { requireManualDestroy: true }), { [SCOPE]: scope });
}
