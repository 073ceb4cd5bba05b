// The entries of the browser's history, each with the spot to which the reader had scrolled.

/** A part of the page, and how far its top was from the window's. Unlike a scroll offset, it outlasts changes above it. */
export interface Spot {
  part: number;
  top: number;
}

interface Entry {
  key: number;
  spot?: Spot;
}

export class Visits {
  private key = 0;
  /** An entry can no longer be written once Back has left it, so its latest spot is kept here. */
  private readonly spots = new Map<number, Spot>();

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
    this.write('replaceState', address, this.spots.get(this.key));
  }

  /** Call this when the browser has gone to an entry. It gives the entry's spot, if the reader has been there before. */
  arrive(): Spot | undefined {
    this.note();
    const { key = Math.random(), spot } = (history.state ?? {}) as Partial<Entry>;
    this.key = key;
    if (!history.state) this.replace(location.hash);
    return this.spots.get(key) ?? spot;
  }

  scrollTo({ part, top }: Spot): void {
    scrollBy(0, (this.page.children[part]?.getBoundingClientRect().top ?? top) - top);
  }

  private note(): Spot {
    const boxes = [...this.page.children].map((part) => part.getBoundingClientRect());
    const part = Math.max(
      0,
      boxes.findIndex(({ bottom }) => bottom > innerHeight / 4),
    );
    const spot = { part, top: boxes[part].top };
    this.spots.set(this.key, spot);
    return spot;
  }

  private write(how: 'pushState' | 'replaceState', address: string, spot?: Spot): void {
    try {
      history[how]({ key: this.key, spot } satisfies Entry, '', address || undefined);
    } catch {
      // Ignore the error: a frame may forbid changes of its address, and a browser limits their rate.
    }
  }
}
