import Module, { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { MessageChannel } from 'node:worker_threads';
import { distFile, requireDist } from '../../base/dist-file.js';
import { hasSoundSyncHooks } from '../../base/node-version.js';
import { LOADER_SYMBOL } from './compiler/compiled-file.js';
import { importHooks } from './import-hooks.js';
import { installedLoader, type Loader } from './installed.js';
import { LoaderState } from './loader-state.js';
import { isPath } from './project-code.js';
import { hookRequire } from './require-hooks.js';

const registerHooks = hasSoundSyncHooks()
  ? (Module as { registerHooks?(hooks: object): void }).registerHooks
  : undefined;

/** Hooks `import`, unless this thread has the loader already. With `isEverywhere`, also hooks `require`. */
export function installLoader(isEverywhere: boolean): Loader {
  const installed = installedLoader();
  if (installed) return installed;
  const channel = registerHooks ? undefined : new MessageChannel();
  const state = new LoaderState(isEverywhere, channel?.port1);
  const loader: Loader = { state, metaOf, helpers: () => requireDist<{ helpers: object }>('helpers.cjs').helpers };
  Object.defineProperty(globalThis, Symbol.for(LOADER_SYMBOL), { value: loader });
  if (isEverywhere) hookRequire(state, !channel);
  if (!channel) registerHooks?.(importHooks(state));
  else {
    const data = { isEverywhere, port: channel.port2 };
    Module.register(pathToFileURL(distFile('hooks.mjs')), { data, transferList: [data.port] });
  }
  return loader;
}

function metaOf({ filename }: Module): object {
  const url = pathToFileURL(filename).href;
  const resolve = (name: string): string =>
    isPath(name)
      ? new URL(name, url).href
      : Module.isBuiltin(name)
        ? name
        : pathToFileURL(createRequire(url).resolve(name)).href;
  return { url, filename, dirname: dirname(filename), resolve };
}
