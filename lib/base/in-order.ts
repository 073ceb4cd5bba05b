/** Loads `atOnce` items at a time and yields them in order. This is faster than one by one, and memory stays bounded. */
export async function* inOrder<Item, Loaded>(
  items: readonly Item[],
  load: (item: Item) => Promise<Loaded>,
  atOnce = 16,
): AsyncGenerator<Loaded> {
  const loading: Promise<Loaded>[] = [];
  try {
    for (let next = 0; next < items.length || loading.length > 0; ) {
      while (next < items.length && loading.length < atOnce) {
        loading.push(load(items[next++]));
        // Avoid an unhandled rejection for now: the error is thrown when this item is awaited, in its order.
        loading.at(-1)?.catch(() => {});
      }
      yield await (loading.shift() as Promise<Loaded>);
    }
  } finally {
    // Nothing may still be loading, or writing, once the caller has gone on.
    await Promise.allSettled(loading);
  }
}
