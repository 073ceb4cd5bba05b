// What `module.register` loads, on versions of Node that run hooks in a thread of their own.

import type { MessagePort } from 'node:worker_threads';
import { importHooks } from './import-hooks.js';
import { LoaderState } from './loader-state.js';

// Node 22 and 24 cannot `require` an ES module in this thread unless it has been imported, and the compiler is one. It is
// absent from remote machines, which only load compiled files. The name is a variable, so that the build leaves it alone.
const COMPILER = 'oxc-transform';
if (!process.version.startsWith('v20.')) await import(COMPILER).catch(() => {});

type Hooks = ReturnType<typeof importHooks>;
let hooks: Hooks;

export function initialize({ isEverywhere, port }: { isEverywhere: boolean; port: MessagePort }): void {
  hooks = importHooks(new LoaderState(isEverywhere, port));
}

export const resolve: Hooks['resolve'] = async (...args) => hooks.resolve(...args);
export const load: Hooks['load'] = async (...args) => hooks.load(...args);
