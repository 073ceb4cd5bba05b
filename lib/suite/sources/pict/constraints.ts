import { Diagrams, TooComplexError } from '../../../search/space/diagrams.js';
import { ALL, type Diagram, NONE } from '../../../search/space/walk-set.js';
import type { Condition, Model, Value } from './model.js';

/** For each rule, a diagram for each of its clauses, over these values of each parameter. */
export function compileRules({ rules, source }: Model, values: Value[][]): Diagram[][] {
  const diagrams = new Diagrams(values.map(({ length }) => length));
  // The clauses of a rule share its premise.
  const compiled = new Map<Condition, number>();
  const compile = (condition: Condition): number => {
    const set = compiled.get(condition) ?? build(condition);
    compiled.set(condition, set);
    return set;
  };
  const build = (condition: Condition): number => {
    switch (condition.kind) {
      case 'not':
        return diagrams.not(compile(condition.part));
      case 'value':
        return diagrams.options(condition.parameter, (option) => condition.test(values[condition.parameter][option]));
      case 'pair': {
        const [left, right] = condition.parameters;
        const first = Math.min(left, right);
        return diagrams.filter(ALL, (read) => {
          // Read the earlier parameter first, so that the diagram does not have to be reordered.
          read(first);
          return condition.test(values[left][read(left)], values[right][read(right)]);
        });
      }
      default:
        return join(diagrams, condition.kind, condition.parts.map(compile));
    }
  };
  return rules.map(({ clauses, offset }) => {
    try {
      return clauses
        .map(compile)
        .filter((set) => set !== ALL)
        .map((set) => diagrams.freeze(set));
    } catch (error) {
      if (!(error instanceof TooComplexError)) throw error;
      throw source.error(offset, `This rule is too complex: ${error.message}.`, 'Split it into several smaller rules.');
    }
  });
}

/** Joins in halves, since adding one set at a time to a growing one takes quadratic time. */
export function join(diagrams: Diagrams, kind: 'and' | 'or', sets: number[]): number {
  if (sets.length <= 1) return sets[0] ?? (kind === 'and' ? ALL : NONE);
  const half = sets.length >> 1;
  return diagrams[kind](join(diagrams, kind, sets.slice(0, half)), join(diagrams, kind, sets.slice(half)));
}

/** The rows that hold exactly one negative value. */
export function oneNegative(values: Value[][]): Diagram {
  const diagrams = new Diagrams(values.map(({ length }) => length));
  let [none, one] = [ALL, NONE];
  for (let at = values.length - 1; at >= 0; at--) {
    const negative = diagrams.options(at, (option) => values[at][option].negative);
    const positive = diagrams.not(negative);
    [none, one] = [
      diagrams.and(positive, none),
      diagrams.or(diagrams.and(negative, none), diagrams.and(positive, one)),
    ];
  }
  return diagrams.freeze(one);
}
