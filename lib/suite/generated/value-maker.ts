// Makes the values of one step from its arbitrary: by number, by id, and as smaller values of another.

import { formatCount } from '../../base/counts.js';
import type { GeneratedDefinition } from '../../base/definition/definition.js';
import type { Arbitrary, ArbitraryValue } from '../../base/definition/fast-check.js';
import { messageOf, UsageError } from '../../base/errors.js';
import { copierOf } from '../../base/values/copies.js';
import { readValue } from '../../base/values/generated/read-value.js';
import { copyOfTree, spellValue } from '../../base/values/generated/spell-value.js';
import { literalOf, NO_SMALLER_VALUE, seedId, seedIn, smallerIn } from '../../base/values/generated/value-ids.js';
import { mask } from '../../base/values/secrets.js';
import { mix } from '../../search/space/random.js';
import { Draws, MAX_DRAWS, TooManyDraws } from './draws.js';

/** As many values as fast-check takes by default. */
export const DEFAULT_COUNT = 100;
export const FILTER_REMEDY = 'Loosen its filter, or build the values that you want with .map() or .chain().';

/** A step has no value to give its walk. That is a mistake in the suite, and no failure of the code under test. */
export class NoValueError extends UsageError {}

export class ValueMaker {
  readonly arbitrary: Arbitrary;
  readonly examples: readonly unknown[];
  /** The `count` that the user gave, if any. */
  readonly count: number | undefined;
  readonly shrink: number | false | undefined;
  private readonly salt: number;
  /** The first error stands for all later ones, so that a run reports one. */
  private error?: NoValueError;
  private isExhausted = false;

  constructor(
    { arbitrary, settings = {} }: GeneratedDefinition,
    /** The step, as the subject of a message. */
    readonly owner: string,
    /** Makers with the same arbitrary and the same stream make the same values. */
    stream: string,
  ) {
    this.arbitrary = arbitrary as Arbitrary;
    this.examples = settings.examples ?? [];
    this.count = settings.count;
    this.shrink = settings.shrink;
    this.salt = [...stream].reduce((salt, letter) => mix(salt + (letter.codePointAt(0) as number)), 1);
  }

  /** The step's examples have the first numbers. The values after them depend only on the seed and on their position. */
  at(seed: number, number: number): GeneratedValue {
    const index = number - this.examples.length;
    if (index < 0) return new GeneratedValue(this, given(this.examples[number]), [seed, number]);
    if (this.isExhausted) throw this.error;
    // As in fast-check, early values lean more often towards small numbers and the ends of ranges.
    const biasFactor = 2 + Math.floor(Math.log10(index + 1));
    try {
      const made = this.arbitrary.generate(Draws.of(seed, this.salt, index), biasFactor);
      return new GeneratedValue(this, made, [seed, number]);
    } catch (thrown) {
      this.isExhausted = thrown instanceof TooManyDraws;
      const [why, remedy] = this.isExhausted
        ? [`its arbitrary drew ${formatCount(MAX_DRAWS)} numbers without finishing one.`, FILTER_REMEDY]
        : [`its arbitrary threw: ${mask(messageOf(thrown))}`, 'Correct the arbitrary.'];
      this.error ??= new NoValueError(`${this.owner} could not generate a value, since ${why}`, remedy, {
        cause: thrown,
      });
      throw this.error;
    }
  }

  /** The value that an id stands for. */
  named(id: string): GeneratedValue {
    const smaller = smallerIn(id);
    if (smaller) {
      const value = this.named(smaller.base).along(smaller.path);
      if (!value) throw new NoValueError(NO_SMALLER_VALUE, '');
      return value;
    }
    const { origin, description } = seedIn(id) ?? {};
    if (!origin) return new GeneratedValue(this, given(readValue(id)));
    const value = this.from(origin);
    if (value && (description === undefined || value.id === id)) return value;
    throw new NoValueError(
      `${this.owner} no longer gets ${literalOf(id)} from the seed ${origin[0]}, so its arbitrary has changed.`,
      'Put the value in `examples`, or replay with --stored to use the code of that run.',
    );
  }

  from([seed, number, ...path]: readonly number[]): GeneratedValue | undefined {
    return this.at(seed, number).along(path);
  }

  /** What is wrong with an id that a person may have written, if anything. */
  problemWith(id: string): string | undefined {
    try {
      if (!seedIn(id) && !smallerIn(id)) readValue(id);
      return undefined;
    } catch (error) {
      return `${this.owner} cannot read the value ${id.slice(0, 60)}: ${messageOf(error).replace(/\.?$/, '.')}`;
    }
  }
}

/** A value that the arbitrary has not made, and so has no context for. */
const UNKNOWN = Symbol('unknown');
const given = (value: unknown): ArbitraryValue => ({ value, value_: value, context: UNKNOWN });

export class GeneratedValue {
  readonly id: string;
  /** Whether the id holds the value, and not only its seed. */
  readonly isStored: boolean;
  private readonly isTree: boolean;
  private isTaken = false;

  constructor(
    readonly maker: ValueMaker,
    private readonly made: ArbitraryValue,
    /** As in `seedId`. A value that was read from its id has none. */
    private readonly origin?: readonly number[],
  ) {
    const { text, isExact, isTree } = spellValue(made.value_);
    this.isStored = isExact;
    this.isTree = isTree;
    this.id = isExact || !origin ? text : seedId(origin, text);
  }

  get isExample(): boolean {
    return this.origin !== undefined && this.made.context === UNKNOWN;
  }

  /**
   * A copy for users' code, which may change it. A stored value has only what its id says, so a walk gets what its replay
   * will. Any other is generated anew, or copied if it is an example.
   */
  take(): unknown {
    const { value_: value } = this.made;
    if (this.isStored) return this.isTree ? copyOfTree(value) : readValue(this.id);
    if (this.isExample) return copierOf(value)?.() ?? value;
    const { made } = this.isTaken ? this.untouched() : this;
    this.isTaken = true;
    return made.value;
  }

  /** The smaller values that the arbitrary knows, the boldest first. */
  *smaller(): Generator<GeneratedValue> {
    const { arbitrary } = this.maker;
    const { maker, origin } = this;
    let position = 0;
    function* within(value: unknown, context: unknown): Generator<GeneratedValue> {
      for (const made of arbitrary.shrink(value, context)) {
        const next = new GeneratedValue(maker, made, origin && [...origin, position++]);
        if (next.isStored || origin) yield next;
      }
    }
    try {
      const { value_: value, context } = this.untouched().made;
      if (context !== UNKNOWN) yield* within(value, context);
      // A context remembers what has been ruled out. That may fail after all, now that other parts of the value have shrunk.
      if (context !== undefined && arbitrary.canShrinkWithoutContext(value)) yield* within(value, undefined);
    } catch {
      // The arbitrary has thrown on the way to a smaller value. The failure is real all the same, and keeps this one.
    }
  }

  /** Takes the smaller value at each of these positions in turn. */
  along(path: readonly number[]): GeneratedValue | undefined {
    let value: GeneratedValue | undefined = this;
    for (const position of path) {
      const all: Iterator<GeneratedValue, undefined> | undefined = value?.smaller();
      for (let skipped = 0; skipped < position && all?.next().done === false; ) skipped++;
      value = all?.next().value;
    }
    return value;
  }

  private untouched(): GeneratedValue {
    return (this.isTaken && this.origin && this.maker.from(this.origin)) || this;
  }
}
