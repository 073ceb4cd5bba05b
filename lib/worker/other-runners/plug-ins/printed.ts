// Hears what the tests in the runner's own process print.

/** How much of the end of a file's output is kept. `OutputTail` tells by this length that a text was cut. */
export const KEPT_CHARACTERS = 16_000;

/** The end of what each file has printed, until it is taken. */
const printed = new Map<string, string>();

/** Notes all that is written to the two streams for the file that `ownerNow` names. It is still written too. */
export function listenToOutput(ownerNow: () => string | undefined): void {
  for (const stream of [process.stdout, process.stderr]) {
    const write = stream.write.bind(stream) as (...args: unknown[]) => boolean;
    stream.write = (chunk: string | Uint8Array, ...rest: unknown[]) => {
      const isFlowing = write(chunk, ...rest);
      const file = ownerNow();
      const text = typeof chunk === 'string' ? chunk : Buffer.from(chunk).toString();
      if (file !== undefined) printed.set(file, ((printed.get(file) ?? '') + text).slice(-KEPT_CHARACTERS));
      return isFlowing;
    };
  }
}

export function takeOutput(file: string): string {
  const text = printed.get(file) ?? '';
  printed.delete(file);
  return text;
}
