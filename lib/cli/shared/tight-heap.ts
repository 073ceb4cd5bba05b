const FROM_WALKS = 200_000;

/**
 * Keeps this process small in a large run. Walks' states pass through the process and soon become garbage, and by default
 * V8 lets the heap grow to four times its live size. Only the command sets these flags: `run()` leaves its caller's heap alone.
 * Without them, a million walks across a serial action exceed the memory target of bench/README.md.
 */
export async function tightenHeapFor(walks: number): Promise<void> {
  if (walks >= FROM_WALKS)
    (await import('node:v8')).setFlagsFromString('--heap-growing-percent=25 --semi-space-growth-factor=1');
}
