import { isDeepStrictEqual } from 'node:util';
import { definedAs, type PickDefinition, type Site } from '../../base/definition/definition.js';
import { tryEncode } from '../../base/values/codec.js';
import { below, seeded } from '../../search/space/random.js';
import type { ValueMaker } from '../generated/value-maker.js';
import { Flattener, type ResolvedOption, type Surroundings } from './choices.js';
import { ownerOf, stepMistakes } from './step-check.js';

/** The choices of one shared step: its options, and the other values that it has been picked with. */
interface Known {
  options: ResolvedOption[];
  byGiven: Map<unknown, ResolvedOption[]>;
  byId: Map<string, ResolvedOption>;
  maker?: ValueMaker;
}

/** Turns `step.pick(value)` and `step.random(seed)` into choices. Within a step, different values get different ids. */
export class PickedSteps {
  private readonly known = new Map<object, Known>();

  constructor(
    private readonly around: Surroundings,
    private readonly site: Site,
  ) {}

  choiceOf({ step, seed, value }: PickDefinition): ResolvedOption | undefined {
    const { options, byGiven, byId, maker } = this.knownOf(step);
    if (seed !== undefined && maker && Number.isSafeInteger(seed)) value = maker.at(seed, maker.examples.length).take();
    else if (seed !== undefined) {
      if (Number.isSafeInteger(seed))
        return options.length > 0 ? options[below(seeded(seed), options.length)] : undefined;
      return this.fail(
        `"${step.name}".random() has no seed.`,
        'Pass a whole number, so that every worker makes the same choice.',
      );
    }
    // A value among the step's options keeps the name and marks that it has there.
    const among = Object.is(value, -0) ? undefined : byGiven.get(value);
    if (among && (among.length === 1 || among[0].expanded.length === 0)) return among[0];
    const [choice, ...more] = new Flattener(this.around, ownerOf(step), step).flatten([value]);
    if (more.length > 0)
      return this.fail(
        `"${step.name}".pick() was given a fixture with several options.`,
        'Narrow it with .with([option]).',
      );
    if (!choice) return undefined;

    let { id } = choice;
    for (let count = byId.size + 1; byId.has(id); id = `${choice.id}#${count++}`) {
      const other = byId.get(id) as ResolvedOption;
      if (isSamePick(step, bare(other.given), bare(value))) return choice.marks.length > 0 ? { ...choice, id } : other;
    }
    byId.set(id, { ...choice, id });
    if (!Object.is(value, -0)) byGiven.set(value, [byId.get(id) as ResolvedOption]);
    return byId.get(id);
  }

  private knownOf(step: PickDefinition['step']): Known {
    let known = this.known.get(step);
    if (!known) {
      for (const mistake of stepMistakes(step)) this.around.report(mistake);
      const maker = this.around.makerOf(ownerOf(step), step, step.name);
      const items = maker ? [] : this.around.itemsOf(ownerOf(step), step);
      const options = new Flattener(this.around, ownerOf(step), step).flatten(items);
      known = { options, maker, byGiven: new Map(), byId: new Map(options.map((choice) => [choice.id, choice])) };
      for (const choice of options) {
        const value = bare(choice.given);
        for (const key of value === choice.given ? [value] : [choice.given, value]) {
          if (Object.is(key, -0)) continue;
          if (!known.byGiven.has(key)) known.byGiven.set(key, []);
          known.byGiven.get(key)?.push(choice);
        }
      }
      this.known.set(step, known);
    }
    return known;
  }

  private fail(problem: string, remedy: string): undefined {
    this.around.report({ problem, remedy, site: this.site });
  }
}

/**
 * Whether two picks count as one. Of a serial action's equal picks only one runs, so they must be pure data to count as
 * equal: `new Build('good')` and `new Build('broken')` may differ in private fields, which no comparison sees.
 */
function isSamePick({ kind }: PickDefinition['step'], a: unknown, b: unknown): boolean {
  if (Object.is(a, b)) return true;
  if (!isDeepStrictEqual(a, b)) return false;
  return kind !== 'serial' || (tryEncode(a) !== undefined && tryEncode(a) === tryEncode(b));
}

function bare(given: unknown): unknown {
  const marked = definedAs('option', given);
  return marked ? marked.value : given;
}
