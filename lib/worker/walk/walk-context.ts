/** What the context needs from its walk. */
interface Owner {
  /** The number that the walk's code sees. */
  readonly shownNumber: number;
  readonly id: string;
  readonly signal: AbortSignal;
  log(...parts: unknown[]): void;
  defer(cleanup: () => unknown): void;
  cancel(reason?: string): never;
  attach(name: string, data: unknown): void;
}

/** What a step's code is given. The functions are made when they are read, and work when destructured. */
export class WalkContext {
  [fixture: string]: unknown;
  state: unknown = undefined;
  readonly picks: Record<string, unknown> = {};
  readonly #owner: Owner;

  constructor(owner: Owner) {
    this.#owner = owner;
  }

  get walk(): { id: string; number: number } {
    const owner = this.#owner;
    return {
      get id() {
        return owner.id;
      },
      number: owner.shownNumber,
    };
  }

  get signal(): AbortSignal {
    return this.#owner.signal;
  }

  get log(): Owner['log'] {
    return (...parts) => this.#owner.log(...parts);
  }

  get defer(): Owner['defer'] {
    return (cleanup) => this.#owner.defer(cleanup);
  }

  get cancel(): Owner['cancel'] {
    return (reason) => this.#owner.cancel(reason);
  }

  get attach(): Owner['attach'] {
    return (name, data) => this.#owner.attach(name, data);
  }
}

const FROM_OWNER = ['walk', 'log', 'defer', 'cancel', 'attach'] as const;

/** A context for code that runs beside other code of the same walk. It shares the walk's state, but has its own signal and `more`. */
export function contextLike(context: WalkContext, signal: () => AbortSignal, more: object = {}): object {
  return {
    ...context,
    ...Object.fromEntries(FROM_OWNER.map((name) => [name, context[name]])),
    ...more,
    get state() {
      return context.state;
    },
    set state(state) {
      context.state = state;
    },
    get signal() {
      return signal();
    },
  };
}
