import { isAbsolute, join } from 'node:path';
import { keyOfFile } from '../../base/file-key.js';
import type { RunSettings } from '../../store/records.js';
import { ProjectCode } from '../loader/project-code.js';
import { conditionsIn } from '../loader/specifiers.js';

const PRELOAD_FLAG = /^(?:--import|--require|-r|--loader|--experimental-loader)(?:=(.+))?$/;

/** What a worker loads first, and under which export conditions. */
export interface WorkerStart {
  conditions: string[];
  /** The files that flags for Node name, and then the setup files and the suite files. */
  entryKeys: string[];
  preloadedPackages: string[];
}

export function startOf(
  root: string,
  keys: string[],
  { env, nodeArgs = [] }: Pick<RunSettings, 'env' | 'nodeArgs'>,
): WorkerStart {
  const flags = [...(env.NODE_OPTIONS?.split(/\s+/) ?? []), ...nodeArgs];
  const conditions = conditionsIn(flags);
  const specifiers = flags.flatMap((flag, at) => {
    const match = PRELOAD_FLAG.exec(flag);
    return (match && (match[1] ?? flags[at + 1])) ?? [];
  });
  // An absolute path or a URL means the same on every machine, so it has to be there already.
  const portable = specifiers.filter((each) => !isAbsolute(each) && !/^[a-z]+:/i.test(each));
  const files = portable
    .filter((each) => each.startsWith('.'))
    .flatMap((each) => new ProjectCode().find(each, join(root, 'package.json'), conditions) ?? []);
  return {
    conditions,
    entryKeys: [...files.map((path) => keyOfFile(root, path)), ...keys],
    preloadedPackages: portable.filter((each) => !each.startsWith('.')),
  };
}
