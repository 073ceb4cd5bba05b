// A facade is a small module that stands between an import and its target, to supply names that Node would not find:
// those that CommonJS makes at run time, the keys of JSON, and types that TypeScript has erased.

import { createRequire, isBuiltin } from 'node:module';
import { fileURLToPath } from 'node:url';
import { inertValueOf } from './file-kinds.js';
import type { ProjectCode } from './project-code.js';
import { conditionsFor, ownConditions } from './specifiers.js';

export interface Target {
  url: string;
  /** As Node's resolver gives it, if it does. */
  format?: string | null;
}

const quoted = JSON.stringify;

export const urlOfModule = (code: string): string => `data:text/javascript,${encodeURIComponent(code)}`;

/** Code that exports each name with the value of its expression. */
export function exporting(names: Iterable<string>, expressionOf: (name: string) => string): string {
  return Array.from(
    new Set(names),
    (name, at) => `const _${at} = ${expressionOf(name)}; export { _${at} as ${quoted(name)} };`,
  ).join('\n');
}

/** The names that Node finds in a file, with those of the files whose exports it passes on. */
export function namesExportedBy(code: ProjectCode, path: string, seen = new Set<string>()): string[] {
  if (seen.has(path)) return [];
  const { format, exports, stars } = code.exportsOf(path);
  const conditions = conditionsFor(format === 'module' ? 'import' : 'require', ownConditions());
  const passedOn = stars.flatMap((specifier) => {
    if (isBuiltin(specifier)) return format === 'module' ? namesOfBuiltin(specifier) : [];
    const target = code.find(specifier, path, conditions);
    return target ? namesExportedBy(code, target, seen.add(path)) : [];
  });
  return [...exports, ...(format === 'module' ? [] : ['default']), ...passedOn.filter((name) => name !== 'default')];
}

const namesOfBuiltin = (name: string): string[] => ['default', ...Object.keys(createRequire(import.meta.url)(name))];

/** The URL of a facade for one of a file's specifiers, unless the target itself has all that the file takes from it. */
export function facadeFor(code: ProjectCode, importer: string, specifier: string, target: Target): string | undefined {
  const { imports, unwrapsDefault } = code.fileAt(importer);
  const own = imports.filter((each) => each.specifier === specifier && each.names);
  const [names, maybeTypes] = [own.flatMap((each) => each.names ?? []), own.flatMap((each) => each.maybeTypes ?? [])];
  const path = target.url.startsWith('file:') ? fileURLToPath(target.url) : undefined;
  const isKnownModule = target.format === 'module' || isBuiltin(target.url);
  if (names.length === 0 || (isKnownModule && maybeTypes.length === 0) || !(path || isKnownModule)) return undefined;
  const from = quoted(target.url);
  const found = (): string[] => (path ? namesExportedBy(code, path) : namesOfBuiltin(target.url));

  if (!path || isKnownModule || code.exportsOf(path).format === 'module') {
    const present = maybeTypes.length > 0 ? found() : [];
    const erased = maybeTypes.filter((name) => !present.includes(name));
    if (erased.length === 0) return undefined;
    const passingDefault = present.includes('default') ? `export { default } from ${from};` : '';
    return urlOfModule(`export * from ${from}; ${passingDefault}\n${exporting(erased, () => 'undefined')}`);
  }

  const isCommonJs = code.exportsOf(path).format === 'commonjs' && inertValueOf(path) === undefined;
  const unwraps = unwrapsDefault && isCommonJs && names.includes('default');
  const present = names.every((name) => name === 'default') ? names : found();
  const missing = names.filter((name) => !present.includes(name));
  if (missing.length === 0 && !unwraps) return undefined;
  const asDefault = unwraps ? 'whole?.__esModule ? whole.default : whole' : 'whole';
  const named = exporting(missing, (name) => `whole[${quoted(name)}]`);
  return urlOfModule(`import whole from ${from}; export * from ${from}; export default ${asDefault};\n${named}`);
}
