// A step may start combwalk itself. That inner command must never wait for a lock of the outer one, which waits for the step.

const VARIABLE = 'COMBWALK_STARTED_BY';

/** The pids of the commands in whose workers this process runs, outermost first. */
export function outerCommands(): number[] {
  return process.env[VARIABLE]?.split(',').map(Number) ?? [];
}

/** The variable that tells this process's workers, and all that they start, the pids of the commands that they run under. */
export function startedByThisProcess(): Record<string, string> {
  return { [VARIABLE]: [...outerCommands(), process.pid].join() };
}
