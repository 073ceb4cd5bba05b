import { setImmediate } from 'node:timers/promises';

const SLICE_MS = 20;
let sliceEndMs = 0;

/** Yields the items, and now and then lets the event loop turn, so that a long loop holds up no socket and no timer. */
export async function* inSlices<Item>(items: Iterable<Item>): AsyncGenerator<Item> {
  for (const item of items) {
    if (performance.now() > sliceEndMs) {
      await setImmediate();
      sliceEndMs = performance.now() + SLICE_MS;
    }
    yield item;
  }
}
