const AT_ONCE = 16;

/** Loads several items at a time and yields them in order. This is faster than one by one, and memory stays bounded. */
export async function* inOrder<Item, Loaded>(
  items: readonly Item[],
  load: (item: Item) => Promise<Loaded>,
): AsyncGenerator<Loaded> {
  for (let at = 0; at < items.length; at += AT_ONCE) yield* await Promise.all(items.slice(at, at + AT_ONCE).map(load));
}
