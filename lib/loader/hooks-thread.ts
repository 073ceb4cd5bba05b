// What `module.register` loads, on versions of Node that run hooks in a thread of their own.

import type { MessagePort } from 'node:worker_threads';
import { importHooks } from './import-hooks.js';
import { LoaderState } from './loader-state.js';

type Hooks = ReturnType<typeof importHooks>;
let hooks: Hooks;

export function initialize({ isEverywhere, port }: { isEverywhere: boolean; port: MessagePort }): void {
  hooks = importHooks(new LoaderState(isEverywhere, port));
}

export const resolve: Hooks['resolve'] = async (...args) => hooks.resolve(...args);
export const load: Hooks['load'] = async (...args) => hooks.load(...args);
