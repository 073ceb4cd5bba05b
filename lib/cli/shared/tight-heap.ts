const FROM_WALKS = 200_000;

/**
 * Keeps this process small in a large run. States pass through it and are soon garbage, which V8 would let grow to
 * four times what is live, beside a young generation of 32 MB. It is for the command alone:
 * a program that calls `run()` has a heap of its own to tune.
 */
export async function tightenHeapFor(walks: number): Promise<void> {
  if (walks >= FROM_WALKS)
    (await import('node:v8')).setFlagsFromString('--heap-growing-percent=25 --semi-space-growth-factor=1');
}
