// The hooks for `import`. They run in the importing thread if `hasSoundSyncHooks`. Otherwise Node runs them in a thread
// of their own, and awaits them.

import { fileURLToPath, pathToFileURL } from 'node:url';
import { distFile } from '../../base/dist-file.js';
import { COMMONJS_NAMES } from './compiler/compiled-file.js';
import { exporting, facadeFor, namesExportedBy, type Target, urlOfModule } from './facades.js';
import { inertValueOf, isHandled, isOwn, isWorkerScript } from './file-kinds.js';
import { loadedTwice, noteFailedImport } from './load-errors.js';
import type { LoaderState } from './loader-state.js';
import { isPath, rewrittenCodeOf } from './project-code.js';
import { isOnDisk } from './read-source.js';
import { runnableTextOf } from './runnable-text.js';
import { splitSpecifier } from './specifiers.js';
import { STAND_IN_START } from './stand-in.js';

interface Context {
  parentURL?: string;
  conditions: string[];
  format?: string | null;
  importAttributes?: Record<string, string | undefined>;
}
type Resolved = Target & Pick<Context, 'importAttributes'> & { shortCircuit?: boolean };
type Loaded = { format?: string | null; source?: unknown; shortCircuit?: boolean };
type Maybe<Value> = Value | Promise<Value>;
type Next<Value> = (what: string, context: Context) => Maybe<Value>;

/** A module whose URL has this in its query is loaded anew, and so are the project's files that it imports. */
export const FRESH = 'combwalk-fresh';
const FRESH_MARK = new RegExp(`[?&](${FRESH}=\\d+)`);

/** Each import of a file asks for the path of that file and of its target, and parsing a URL is slow. */
const paths = new Map<string, string>();
const API = { url: pathToFileURL(distFile('api.mjs')).href, format: 'module', shortCircuit: true };

function pathOf(url: string | undefined): string | undefined {
  if (!url?.startsWith('file:')) return undefined;
  if (!paths.has(url)) paths.set(url, fileURLToPath(url));
  return paths.get(url);
}

const isRequire = ({ conditions }: Context): boolean => conditions && [...conditions].includes('require');
const asModule = (source: string): Loaded => ({ format: 'module', source, shortCircuit: true });
const MAKE_REQUIRE = "import { createRequire } from 'node:module';";

export function importHooks(state: LoaderState) {
  const { code } = state;

  /** `import.meta.resolve` comes through the same hook, and Node answers it for folders and absent files too. */
  function onlyNames(importer: string, specifier: string): boolean {
    const kinds = code.fileAt(importer).imports.flatMap((each) => (each.specifier === specifier ? each.kind : []));
    return isPath(specifier) && kinds.includes('named') && !kinds.includes('static') && !kinds.includes('dynamic');
  }

  function resolve(specifier: string, context: Context, next: Next<Resolved>): Maybe<Resolved> {
    const { parentURL, conditions } = context;
    const mark = FRESH_MARK.exec(parentURL ?? '')?.[1];
    if (isRequire(context) || !(state.isEverywhere || mark)) return next(specifier, context);
    state.catchUp();
    if (specifier === 'combwalk') return { ...API };
    const parent = pathOf(parentURL);
    if (specifier === COMMONJS_NAMES) return { url: commonJsNamesOf(parent as string), shortCircuit: true };
    const importer = parent && code.isLoadable(parent) && !onlyNames(parent, specifier) ? parent : undefined;
    const [name, suffix] = splitSpecifier(specifier);
    const at = (path: string): Resolved => ({ url: pathToFileURL(path).href + suffix, shortCircuit: true });

    const finish = (found: Resolved): Resolved => {
      const path = pathOf(found.url);
      const target = mark && path && isOwn(path) ? { ...found, url: marked(found.url, mark) } : found;
      const facade = importer && facadeFor(code, importer, specifier, target);
      if (facade) return { url: facade + (mark ? `//?${mark}` : ''), format: 'module', shortCircuit: true };
      const lacksType = path?.endsWith('.json') && !context.importAttributes?.type && (importer || !parent);
      return lacksType ? { ...target, format: 'json', importAttributes: { type: 'json' } } : target;
    };
    const forgive = (error: unknown): Resolved => {
      const found = importer && code.findAfterNode(name, importer, conditions);
      if (found) return finish(at(found));
      throw noteFailedImport(error, parent, specifier);
    };

    const first =
      isPath(name) && code.isStored(name) ? name : importer && code.findBeforeNode(name, importer, conditions);
    if (first) return finish(at(first));
    let found: Maybe<Resolved>;
    try {
      found = next(specifier, context);
    } catch (error) {
      return forgive(error);
    }
    return found instanceof Promise ? found.then(finish, forgive) : finish(found);
  }

  function load(url: string, context: Context, next: Next<Loaded>): Maybe<Loaded> {
    const path = isRequire(context) || !(state.isEverywhere || FRESH_MARK.test(url)) ? undefined : pathOf(url);
    if (!path) return next(url, context);
    state.catchUp();
    const inert = inertValueOf(path);
    if (inert) return asModule(`export default ${inert};`);
    // Load these through `require`. Otherwise Node would scan the worker's long script for exports, although it has none.
    if (path.endsWith('.node') || isWorkerScript(path)) return asModule(throughRequire(path, []));
    if (!isHandled(path)) return next(url, context);

    const isPlain = !/[?#]/.test(url);
    const file = code.load(path, isPlain);
    if (file.format === 'json') return { format: 'json', source: file.source, shortCircuit: true };
    if (file.format === 'text') return asModule(`export default ${JSON.stringify(file.source)};`);
    if (file.format === 'commonjs') {
      const isForNode = /\.c?js$/.test(path) && rewrittenCodeOf(file) === undefined;
      const isAsOnDisk = isForNode && (!code.isStored(path) || isOnDisk(path, file.source));
      return isAsOnDisk ? next(url, context) : asModule(throughRequire(path, namesExportedBy(code, path)));
    }
    if (isPlain && state.converted.has(path)) return asModule(throughRequire(path, namesExportedBy(code, path), true));
    if (isPlain) state.note('imported', path);
    // A loader such as tsx takes this file for CommonJS, whose query would make no second instance. An ES module's query does.
    else if (context.format === 'commonjs' && !FRESH_MARK.test(url)) {
      if (state.required.has(path)) throw loadedTwice(path);
      state.note('renamed', path);
    }
    // Give a config a script name that is no file, so that coverage tools skip it: a config is not code under test.
    // It gets no source map then, since c8 fails on the map of a script that is no file.
    if (process.env.NODE_V8_COVERAGE && FRESH_MARK.test(url))
      return asModule(`${rewrittenCodeOf(file) ?? file.source}\n//# sourceURL=combwalk:config`);
    return asModule(runnableTextOf(path, file));
  }

  return { resolve, load };
}

function marked(url: string, mark: string): string {
  return FRESH_MARK.test(url)
    ? url
    : url.replace(/(\?[^#]*)?(#.*)?$/s, (_, query, hash = '') => `${query ? `${query}&` : '?'}${mark}${hash}`);
}

function commonJsNamesOf(path: string): string {
  return urlOfModule(`${MAKE_REQUIRE} import { dirname } from 'node:path';
    export const __filename = ${JSON.stringify(path)}, __dirname = dirname(__filename), require = createRequire(__filename);`);
}

/** An ES module that gives the exports of a file which `require` loads, so that there is one instance of the file. */
function throughRequire(path: string, names: string[], wasModule = false): string {
  const file = JSON.stringify(path);
  const all = wasModule ? names : ['default', ...names];
  const named = exporting(all, (name) =>
    name === 'default' && !wasModule ? 'whole' : `whole[${JSON.stringify(name)}]`,
  );
  // `_load` is the only way to say that a file is the program's main one, as that of a fork is.
  return `${STAND_IN_START}${file}, undefined, process.argv[1] === ${file});\n${named}`;
}
