// The entries of the browser's history, each with the place to which the reader had scrolled.

/** A part of the page, and how far its top was from the window's. Unlike a scroll offset, it outlasts changes above it. */
export interface Place {
  part: number;
  top: number;
}

interface Entry {
  key: number;
  place?: Place;
}

export class Visits {
  private key = 0;
  /** An entry can no longer be written once Back has left it, so its latest place is kept here. */
  private readonly places = new Map<number, Place>();

  constructor(private readonly page: HTMLElement) {
    history.scrollRestoration = 'manual';
    addEventListener('pagehide', () => this.write('replaceState', location.hash, this.note()));
  }

  /** Adds an entry for an address. */
  push(address: string): void {
    this.write('replaceState', location.hash, this.note());
    this.key = Math.random();
    this.write('pushState', address);
  }

  replace(address: string): void {
    this.write('replaceState', address, this.places.get(this.key));
  }

  /** Call this when the browser has gone to an entry. It gives the entry's place, if the reader has been there before. */
  arrive(): Place | undefined {
    this.note();
    const { key = Math.random(), place } = (history.state ?? {}) as Partial<Entry>;
    this.key = key;
    if (!history.state) this.replace(location.hash);
    return this.places.get(key) ?? place;
  }

  scrollTo({ part, top }: Place): void {
    scrollBy(0, (this.page.children[part]?.getBoundingClientRect().top ?? top) - top);
  }

  private note(): Place {
    const boxes = [...this.page.children].map((part) => part.getBoundingClientRect());
    const part = Math.max(
      0,
      boxes.findIndex(({ bottom }) => bottom > innerHeight / 4),
    );
    const place = { part, top: boxes[part].top };
    this.places.set(this.key, place);
    return place;
  }

  private write(how: 'pushState' | 'replaceState', address: string, place?: Place): void {
    try {
      history[how]({ key: this.key, place } satisfies Entry, '', address || undefined);
    } catch {
      // Ignore the error: a frame may forbid changes of its address, and a browser limits their rate.
    }
  }
}
