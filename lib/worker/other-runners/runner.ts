import { UsageError } from '../../base/errors.js';
import type { RunJob, RunnerEvent, RunnerJob } from './runner-protocol.js';

export interface Command {
  argv: readonly string[];
  env?: NodeJS.ProcessEnv;
}

/** How to start one test runner in one project. Presets and users' commands are both turned into this. */
export interface Runner {
  name: string;
  /** The command that does a job. A preset's command loads a plug-in, which reads the job and sends events. */
  command(job: RunnerJob): Command;
  /** Lists the test files, for a runner that need not be started for that. */
  list?(): Promise<string[]>;
  /** Whether a file that is named exactly runs even if the runner does not list it. */
  takesAnyFile?: boolean;
  /** Set for a user's command, which has no plug-in and runs one file: reads the report that the command has written. */
  readReport?(job: RunJob): RunnerEvent[] | { problem: string };
  /** What to do if the program cannot be started. */
  ifMissing?: string;
  /** Something to tell the user once, such as that the runner's version is newer than any that is known. */
  warning?: string;
}

/** Makes the runner of a project. `args` are the user's further arguments. */
export type Preset = (root: string, args: readonly string[]) => Omit<Runner, 'name'>;

/** A runner that cannot be used. The message is whole, so the planner does not put the step's name before it. */
export class RunnerError extends UsageError {
  readonly isWhole = true;
}
