/** Windows has no process groups. Elsewhere, a child that is spawned as `detached` leads one. */
export const HAS_GROUPS = process.platform !== 'win32';

/** Kills the group that a process leads, or on Windows that process. Says whether there was anything to kill. */
export function killGroup(leader: number): boolean {
  try {
    return process.kill(HAS_GROUPS ? -leader : leader, 'SIGKILL');
  } catch {
    return false;
  }
}
