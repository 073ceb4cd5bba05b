import type * as fs from 'node:fs';

type Files = Pick<typeof fs, 'readdirSync' | 'readFileSync'>;

/** All that a process has started, at any depth and in whatever group. Only Linux tells what that is. */
export function descendantsOf(root: number, { readdirSync, readFileSync }: Files): number[] {
  const found = [root];
  for (const pid of found) {
    try {
      for (const thread of readdirSync(`/proc/${pid}/task`))
        found.push(...(readFileSync(`/proc/${pid}/task/${thread}/children`, 'utf8').match(/\d+/g) ?? []).map(Number));
    } catch {
      // The process has just ended, or this is not Linux.
    }
  }
  return found.slice(1);
}

export function killDescendants(
  root: number,
  files: Files,
  /** The pids of further process groups to kill, whose leaders may no longer be descendants of `root`. A 0 is ignored. */
  groups: Iterable<number> = [],
): void {
  // The deepest go first. Whoever is cut short here, as one of a worker's two threads may be by the other, then leaves no
  // orphan that a later search cannot find.
  for (const target of [
    ...descendantsOf(root, files)
      .reverse()
      .flatMap((pid) => [-pid, pid]),
    ...[...groups].filter(Boolean).map((pid) => -pid),
  ]) {
    try {
      process.kill(target, 'SIGKILL');
    } catch {
      // The process leads no group, or has ended with its group.
    }
  }
}
