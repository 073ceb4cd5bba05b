// A step may start combwalk itself. That inner command must never wait for a lock of the outer one, which waits for the step.

const VARIABLE = 'COMBWALK_STARTED_BY';
/** Each start of a server has its own value of this variable, by which its children are found. */
export const SERVER_VARIABLE = 'COMBWALK_SERVER';

/** The pids of the commands in whose workers this process runs, outermost first. */
export function outerCommands(): number[] {
  return process.env[VARIABLE]?.split(',').map(Number) ?? [];
}

/** The variable that tells this process's workers, and all that they start, the pids of the commands that they run under. */
export function startedByThisProcess(): Record<string, string> {
  return { [VARIABLE]: [...outerCommands(), process.pid].join() };
}

/** Whether a process with these variables comes from a worker of this process. A server does not count, since its warden ends it. */
export function isStartedByThisProcess(variables: string[]): boolean {
  const read = (name: string): string | undefined =>
    variables.find((each) => each.startsWith(`${name}=`))?.slice(name.length + 1);
  const isServer = read(SERVER_VARIABLE) !== process.env[SERVER_VARIABLE];
  return !isServer && read(VARIABLE)?.split(',').includes(String(process.pid)) === true;
}
