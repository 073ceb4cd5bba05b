/** The exit codes of the command line. */
export const EXIT = { passed: 0, failed: 1, usage: 2, infrastructure: 3, nothingToRun: 5, interrupted: 130 } as const;

/** An error that we can explain: it names the problem and the remedy, and prints without a stack. */
export abstract class CombwalkError extends Error {
  abstract readonly exitCode: number;

  constructor(
    readonly problem: string,
    readonly remedy: string,
    options?: ErrorOptions,
  ) {
    super(`${problem}\n${remedy}`, options);
  }
}

/** A mistake in a suite, a flag, the config or another input. */
export class UsageError extends CombwalkError {
  override name = 'UsageError';
  readonly exitCode: number = EXIT.usage;
}

/** A failure of the machine, the store or the platform. */
export class InfrastructureError extends CombwalkError {
  override name = 'InfrastructureError';
  readonly exitCode: number = EXIT.infrastructure;
}

/** No file, suite or walk was found or selected. */
export class NothingToRunError extends CombwalkError {
  override name = 'NothingToRunError';
  readonly exitCode: number = EXIT.nothingToRun;
}

/** Tests by shape, because each built file has a copy of these classes. */
export function isCombwalkError(error: unknown): error is CombwalkError {
  return error instanceof Error && 'problem' in error && 'remedy' in error && 'exitCode' in error;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a system error, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/**
 * The key of an error's own gist, which stands in for its message when failures are told apart. The symbol is registered,
 * because each built file has a copy of this module.
 */
export const GIST: unique symbol = Symbol.for('combwalk.gist');

/**
 * Fixes the words by which an error is told from others of its class and line. It is for an error whose message differs
 * from walk to walk although the bug is the same, so that those walks make one failure.
 */
export function withGist<Thrown extends Error>(error: Thrown, gist: string): Thrown {
  return Object.defineProperty(error, GIST, { value: gist });
}
