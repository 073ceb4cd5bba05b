// Reads what a project's lock file says about one version of one package.

import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseAllDocuments } from 'yaml';
import { messageOf } from '../../base/errors.js';
import { foldersUpFrom } from '../../base/folders-up.js';
import { readSource } from '../loader/read-source.js';
import { manifestIn } from './installed-packages.js';

/** `berry` is Yarn from version 2 on, which shares neither its lock file's format nor its settings with Yarn 1. */
export type Manager = 'npm' | 'pnpm' | 'yarn' | 'berry';

export interface LockFile {
  path: string;
  manager: Manager;
}

const MANAGERS: Record<string, Manager> = {
  'pnpm-lock.yaml': 'pnpm',
  'yarn.lock': 'yarn',
  'npm-shrinkwrap.json': 'npm',
  'package-lock.json': 'npm',
};
/** What each manager leaves in `node_modules`. */
const TRACES: Record<Manager, string> = {
  npm: '.package-lock.json',
  pnpm: '.modules.yaml',
  yarn: '.yarn-integrity',
  berry: '.yarn-state.yml',
};

/** The nearest lock file. Of several in one folder, it is that of the declared manager, or else of the one that installed. */
export function findLockFile(root: string): LockFile | undefined {
  for (const folder of foldersUpFrom(root)) {
    const found = Object.entries(MANAGERS)
      .map(([name, manager]) => ({ path: join(folder, name), manager }))
      .filter(({ path }) => existsSync(path))
      .map(
        ({ path, manager }): LockFile => ({ path, manager: manager === 'yarn' && isBerry(path) ? 'berry' : manager }),
      );
    if (found.length === 0) continue;
    const declared = String(manifestIn(folder)?.packageManager).split('@')[0];
    return (
      found.find(({ manager }) => manager.replace('berry', 'yarn') === declared) ??
      found.find(({ manager }) => existsSync(join(folder, 'node_modules', TRACES[manager]))) ??
      found[0]
    );
  }
  return undefined;
}

const isBerry = (path: string): boolean => /^__metadata:/m.test(readFileSync(path, 'utf8'));

/**
 * The hashes of a package's tarball, as in `sha512-…`. They are absent if the lock file lists the package without any,
 * as Yarn does from version 2 on for a build of one platform. It throws a clause that says why nothing can be checked.
 */
export function integrityIn({ path, manager }: LockFile, name: string, version: string): string | undefined {
  let entries: Entry[];
  try {
    entries = READERS[manager](readSource(path), name, version);
  } catch (error) {
    throw new Error(`${path} cannot be read (${messageOf(error).split('\n')[0]})`);
  }
  if (entries.length === 0) throw new Error(`${path} does not list it, so a download could not be checked`);
  if (entries.some(({ checksum }) => checksum))
    throw new Error(`${path} has a checksum of Yarn's own archive of it, which only Yarn can check`);
  return entries.find(({ integrity }) => integrity)?.integrity;
}

interface Entry {
  name?: string;
  version?: string;
  integrity?: string;
  checksum?: string;
  resolution?: string | Entry;
  dependencies?: Record<string, Entry>;
}
type Entries = Record<string, Entry>;

/** pnpm keeps the project's packages in one of several documents. */
export function documentsOf(yaml: string): Record<string, unknown>[] {
  return parseAllDocuments(yaml).map((document) => {
    if (document.errors.length > 0) throw document.errors[0];
    return document.toJS() ?? {};
  });
}

const READERS: Record<Manager, (text: string, name: string, version: string) => Entry[]> = {
  npm(text, name, version) {
    const lock = JSON.parse(text);
    // The first version of the format nests packages under those that depend on them.
    const nested = ({ dependencies = {} }: Entry): [string, Entry][] =>
      Object.entries(dependencies).flatMap((pair) => [pair, ...nested(pair[1])]);
    return (lock.packages ? Object.entries(lock.packages as Entries) : nested(lock))
      .filter(([key, entry]) => (entry.name ?? key.split('node_modules/').at(-1)) === name && entry.version === version)
      .map(([, entry]) => entry);
  },
  pnpm(text, name, version) {
    // The keys of versions 9, 6 and 5 of the format.
    const keys = [`${name}@${version}`, `/${name}@${version}`, `/${name}/${version}`];
    return documentsOf(text).flatMap(({ packages }) =>
      keys.flatMap((key) => ((packages as Entries | undefined)?.[key]?.resolution as Entry | undefined) ?? []),
    );
  },
  yarn: (text, name, version) =>
    text.split(/\r?\n(?=\S)/).flatMap((block) => {
      const field = (key: string): string | undefined =>
        new RegExp(`^ {2}${key} "?([^"\\r\\n]+)`, 'm').exec(block)?.[1];
      if (!block.replace(/^"/, '').startsWith(`${name}@`) || field('version') !== version) return [];
      // An old lock file has only the SHA-1 hash, at the end of the address.
      const sha1 = /#([0-9a-f]{40})$/.exec(field('resolved') ?? '')?.[1];
      return { integrity: field('integrity') ?? (sha1 && `sha1-${Buffer.from(sha1, 'hex').toString('base64')}`) };
    }),
  berry: (text, name, version) =>
    Object.values(documentsOf(text)[0] as Entries).filter(
      ({ resolution }) => String(resolution).split('::')[0] === `${name}@npm:${version}`,
    ),
};
