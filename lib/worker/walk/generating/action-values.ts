// The generated options of the actions of an exploring step or a load, as one walk sees them.

import { DEFAULT_COUNT, type GeneratedValue, type ValueMaker } from '../../../suite/generated/value-maker.js';
import { GIVEN_VALUE } from '../../../suite/resolve/listed-actions.js';

const MOST_KEPT = 1000;

/**
 * An action's options are its generated values, and then its examples. Actions of one step that share an arbitrary have the
 * same values, so `get(key)` meets the keys that `put(key)` has stored.
 */
export class ActionValues {
  /** The id of the value that the option `GIVEN_VALUE` stands for. */
  private given?: { id: string; value?: GeneratedValue };
  private kept?: Map<ValueMaker, Map<number, GeneratedValue>>;

  constructor(
    private readonly seed: number,
    /** The walk's position among those with the same picks. */
    private readonly ordinal: number,
  ) {}

  countOf({ count = DEFAULT_COUNT, examples }: ValueMaker): number {
    return count + examples.length;
  }

  give(id: string): void {
    this.given = { id };
  }

  at(maker: ValueMaker, option: number): GeneratedValue {
    if (option === GIVEN_VALUE && this.given) {
      this.given.value ??= maker.named(this.given.id);
      return this.given.value;
    }
    this.kept ??= new Map();
    const kept = this.kept.get(maker) ?? new Map<number, GeneratedValue>();
    const value = kept.get(option) ?? maker.at(this.seed, this.numberOf(maker, option));
    if (kept.size < MOST_KEPT) this.kept.set(maker, kept.set(option, value));
    return value;
  }

  /** The maker's number for an option. Each walk gets values of its own, unless the user has given a `count`. */
  private numberOf({ count, examples }: ValueMaker, option: number): number {
    const example = option - (count ?? DEFAULT_COUNT);
    return example >= 0 ? example : examples.length + option + (count === undefined ? this.ordinal * DEFAULT_COUNT : 0);
  }
}
