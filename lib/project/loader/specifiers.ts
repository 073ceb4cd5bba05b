// Specifiers and conditions, as Node reads them.

import { fileURLToPath } from 'node:url';

/** Splits an ES specifier into what names a file, and the query and fragment that make another instance of it. */
export function splitSpecifier(specifier: string): [name: string, suffix: string] {
  const [, name, suffix] = /^(.[^?#]*|)(.*)$/s.exec(specifier) as string[];
  try {
    return [
      name.startsWith('file:') ? fileURLToPath(name) : /^[./]/.test(name) ? decodeURIComponent(name) : name,
      suffix,
    ];
  } catch {
    // A percent sign that starts no escape is taken as it stands.
    return [name, suffix];
  }
}

/** `@scope/name` of `@scope/name/part`. */
export function packageNameOf(specifier: string): string {
  return specifier.split('/', specifier.startsWith('@') ? 2 : 1).join('/');
}

/** The export conditions that these flags of Node add. */
export function conditionsIn(nodeArgs: readonly string[]): string[] {
  return nodeArgs.flatMap((arg, at) =>
    ['-C', '--conditions'].includes(nodeArgs[at - 1]) ? arg : (/^--conditions=(.+)/.exec(arg)?.[1] ?? []),
  );
}

/** The export conditions that this process was started with. */
export function ownConditions(): string[] {
  return conditionsIn([...(process.env.NODE_OPTIONS?.replaceAll('"', '').split(/\s+/) ?? []), ...process.execArgv]);
}

/** All the conditions under which Node resolves an import or a `require`, given the added ones. */
export function conditionsFor(kind: 'import' | 'require', added: readonly string[]): string[] {
  return ['node', kind, 'node-addons', ...(CAN_REQUIRE_MODULES ? ['module-sync'] : []), ...added];
}

/** Whether `require` can load an ES module, as it can from Node 20.19 on. */
export const CAN_REQUIRE_MODULES = (process.features as { require_module?: boolean }).require_module === true;
