import { EXIT } from '../../base/errors.js';

export const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'];

/** npm and the terminal may each pass on the same key press. */
const SAME_PRESS_MS = 300;

/**
 * Runs work that the first Ctrl-C or SIGTERM winds down. A second signal prints `howToFinish` and exits at once.
 * Workers then end by themselves, because their connection to this process has closed.
 */
export async function interruptibly<Result>(
  work: (signal: AbortSignal) => Promise<Result>,
  howToFinish: () => string,
): Promise<Result | undefined> {
  const controller = new AbortController();
  let firstAtMs = 0;
  const onSignal = (): void => {
    if (!controller.signal.aborted) {
      firstAtMs = Date.now();
      process.stderr.write(
        '\nWinding down: running walks end, then teardowns and undos run. Press Ctrl-C again to leave at once.\n',
      );
      controller.abort();
    } else if (Date.now() - firstAtMs > SAME_PRESS_MS) {
      process.stderr.write(`\n${howToFinish()}\n`);
      process.exit(EXIT.interrupted);
    }
  };
  for (const signal of STOP_SIGNALS) process.on(signal, onSignal);
  try {
    return await work(controller.signal);
  } catch (error) {
    if (error !== controller.signal.reason) throw error;
    process.exitCode = EXIT.interrupted;
  } finally {
    for (const signal of STOP_SIGNALS) process.off(signal, onSignal);
  }
}
