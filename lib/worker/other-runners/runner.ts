import { UsageError } from '../../base/errors.js';
import type { ReportedTest } from './reported-test.js';

export interface Command {
  argv: readonly string[];
  env?: NodeJS.ProcessEnv;
}

/** How to drive one test runner in one project. Presets and users' commands are both turned into this. */
export interface Runner {
  name: string;
  /** The test files, as absolute paths or from the root. `ask` runs a command, and `report` is a file that it may write. */
  list?(ask: (command: Command) => Promise<string>, report: string): Promise<string[]>;
  /** Whether a file that is named exactly runs even if `list` lacks it. */
  takesAnyFile?: boolean;
  command(paths: { file: string; report: string }): Command;
  /** Throws if the text is not a whole report. */
  read(report: string, file: string): ReportedTest[];
  /** What to do if the program cannot be started. */
  ifMissing?: string;
}

/** A runner that cannot be used. The message is whole, so the planner does not put the step's name before it. */
export class RunnerError extends UsageError {
  readonly isWhole = true;
}
