const NO_RUN_FLAGS = ['-h', '--help', '-V', '--version'];

/**
 * Guesses, before the flags are parsed, whether the command is `run`. A wrong guess costs only time. A plain first word
 * other than `run` is taken for another command, although it may be a part of a file's name.
 */
export function looksLikeRun(args: readonly string[]): boolean {
  const [first = 'run'] = args;
  return (first === 'run' || !/^[a-z]+$/.test(first)) && !args.some((arg) => NO_RUN_FLAGS.includes(arg));
}
