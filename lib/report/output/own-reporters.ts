import { inspect } from 'node:util';
import { EXIT } from '../../base/errors.js';
import type { RunEvent } from '../../results/events.js';
import type { Reporter } from '../../results/reporter.js';
import { type RunResult, withWalks } from '../../results/walk-result.js';

/** Calls users' reporters, each on its own copy of the data, so that none can change or end the run. */
export class OwnReporters {
  private readonly queues: Promise<unknown>[];
  private readonly failed = new Set<Reporter>();

  constructor(
    private readonly reporters: Reporter[],
    private readonly complain: (text: string) => void,
  ) {
    this.queues = reporters.map(() => Promise.resolve());
    if (reporters.length === 0) return;
    process.on('uncaughtException', this.onStray).on('exit', this.onEarlyExit);
  }

  onEvent(event: RunEvent): void {
    this.enqueue((reporter) => reporter.onEvent?.(structuredClone(event)));
  }

  /** Waits for every reporter. `onEnd` is called only if there is a result. */
  async finish(result?: RunResult): Promise<void> {
    if (result) this.enqueue((reporter) => reporter.onEnd?.(withWalks(structuredClone(result), result.walks)));
    await Promise.all(this.queues);
    process.off('uncaughtException', this.onStray).off('exit', this.onEarlyExit);
  }

  private enqueue(call: (reporter: Reporter) => unknown): void {
    for (const [at, reporter] of this.reporters.entries()) {
      this.queues[at] = this.queues[at]
        .then(() => call(reporter))
        .catch((error) => {
          if (this.failed.has(reporter)) return;
          this.failed.add(reporter);
          const name = reporter.name ? `"${reporter.name}"` : `number ${at + 1} of your own`;
          this.complain(`The reporter ${name} failed: ${describe(error)}`);
        });
    }
  }

  private readonly onStray = (error: unknown): void =>
    this.complain(`An error was not caught, probably in a reporter: ${describe(error)}`);

  private readonly onEarlyExit = (code: number): void => {
    if (code === EXIT.interrupted) return;
    this.complain('A reporter ended the process, or waited for something that never came.');
    process.exitCode = EXIT.infrastructure;
  };
}

/** Leaves out the stack, whose line numbers refer to the compiled config. */
function describe(error: unknown): string {
  return error instanceof Error ? `${error.name}: ${error.message}` : inspect(error);
}
