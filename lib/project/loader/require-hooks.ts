// The hooks for `require`. They wrap the CommonJS loader's own functions, which is the only way that Node 20 has.

import Module from 'node:module';
import { dirname, extname, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { distFile } from '../../base/dist-file.js';
import { compiler } from './compile-cache.js';
import { facadeFor } from './facades.js';
import { inertValueOf, isCode, isHandled, isOwn } from './file-kinds.js';
import { loadedTwice, noteFailedImport } from './load-errors.js';
import type { LoaderState } from './loader-state.js';
import { isPath, type ProjectCode, rewrittenCodeOf } from './project-code.js';
import { isOnDisk } from './read-source.js';
import { runnableTextOf } from './runnable-text.js';
import { CAN_REQUIRE_MODULES, conditionsFor, ownConditions } from './specifiers.js';

interface Loading extends Module {
  _compile(code: string, filename: string, format?: string): void;
}
type Extension = (module: Loading, filename: string) => void;
interface Internals {
  _resolveFilename(request: string, parent?: Module | null, isMain?: boolean, options?: { paths?: string[] }): string;
  _extensions: Record<string, Extension>;
  prototype: { load(path: string): void };
}

/**
 * Returns the function that removes the hooks again. With `hooksReachRequire`, the imports of an ES module that `require`
 * loads go through the import hooks, which they do not if those hooks have a thread of their own.
 */
export function hookRequire(state: LoaderState, hooksReachRequire: boolean): () => void {
  const { code } = state;
  const internals = Module as unknown as Internals;
  const { _resolveFilename: resolveFilename, _extensions: extensions } = internals;
  const { '.js': loadScript, '.json': loadJson } = extensions;
  const { load: loadModule } = internals.prototype;
  const conditions = conditionsFor('require', ownConditions());
  const loaded = new Set<string>();
  const load = (path: string) => code.load(path, loaded.size < loaded.add(path).size);

  internals._resolveFilename = function (request, parent, isMain, options) {
    if (request === 'combwalk') return distFile('api.cjs');
    const importer = parent?.filename && !options?.paths && isHandled(parent.filename) ? parent.filename : undefined;
    const first = code.isStored(request) ? request : importer && code.findBeforeNode(request, importer, conditions);
    try {
      return first || resolveFilename.call(this, request, parent, isMain, options);
    } catch (error) {
      const found = importer && code.findAfterNode(request, importer, conditions);
      if (found) return found;
      throw noteFailedImport(error, parent?.filename, request);
    }
  };

  extensions['.json'] = function (module, path) {
    if (code.isStored(path)) module.exports = JSON.parse(load(path).source);
    else {
      loadJson.call(this, module, path);
      code.checkUnstored(path);
    }
  };

  // Node calls this for every extension that has no function of its own.
  const loadCode: Extension = (module, path) => {
    const inert = inertValueOf(path);
    if (inert) return module._compile(`module.exports = ${inert};`, path);
    if (!isHandled(path)) return loadScript.call(extensions, module, path);
    const file = load(path);
    if (file.format === 'text') return module._compile(`module.exports = ${JSON.stringify(file.source)};`, path);
    if (file.format !== 'module') return module._compile(runnableTextOf(path, file), path, 'commonjs');
    state.catchUp();
    if (state.renamed.has(path)) throw loadedTwice(path);
    state.note('required', path);
    if (CAN_REQUIRE_MODULES && (hooksReachRequire || state.imported.has(path) || needsNoHooks(code, path)))
      return module._compile(runnableTextOf(path, file), path, 'module');
    state.note('converted', path);
    module._compile(runnableTextOf(path, file, compiler().asCommonJs(rewrittenCodeOf(file) ?? file.source)), path);
  };
  extensions['.js'] = loadCode;

  // Another tool, such as tsx, may take an extension over later. It would turn an ES module that `import` has loaded, or will
  // load, into a second copy with a state of its own. So for such a file, that tool's function is set aside.
  internals.prototype.load = function (path) {
    const extension = extname(path) in extensions ? extname(path) : '.js';
    const theirs = extensions[extension];
    if (theirs !== loadCode && isCode(path) && isHandled(path) && code.fileAt(path).format === 'module')
      extensions[extension] = (module) => {
        extensions[extension] = theirs;
        loadCode(module, path);
      };
    loadModule.call(this, path);
  };

  return () => {
    internals.prototype.load = loadModule;
    internals._resolveFilename = resolveFilename;
    Object.assign(extensions, { '.js': loadScript, '.json': loadJson });
  };
}

/** Whether Node alone can load an ES module with all that it imports. It would read them from the disk, not from the snapshot. */
function needsNoHooks(code: ProjectCode, path: string, seen = new Set<string>()): boolean {
  if (seen.has(path) || !isHandled(path)) return true;
  const file = code.fileAt(path);
  if (!isCode(path) || rewrittenCodeOf(file) !== undefined) return false;
  if (seen.size > 0 && !isOnDisk(path, file.source)) return false;
  const conditions = conditionsFor('import', ownConditions());
  return file.imports.every(({ specifier, kind }) => {
    if (kind !== 'static' || Module.isBuiltin(specifier)) return true;
    const target = specifier !== 'combwalk' && code.find(specifier, path, conditions);
    if (!target || facadeFor(code, path, specifier, { url: pathToFileURL(target).href })) return false;
    const isExact = isPath(specifier)
      ? resolve(dirname(path), specifier) === target
      : specifier.startsWith('#') || !isOwn(target);
    return isExact && inertValueOf(target) === undefined && needsNoHooks(code, target, seen.add(path));
  });
}
