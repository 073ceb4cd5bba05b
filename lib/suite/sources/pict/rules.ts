import { type Condition, MAX_NESTING, type Model, type Rule, type Warnings } from './model.js';
import { Scanner } from './scanner.js';
import { Terms } from './terms.js';

/** The rules from `start` to the end of the model. NOT binds before AND, and AND before OR. */
export function readRules(model: Model, start: number, warnings: Warnings): Rule[] {
  const scanner = new Scanner(model.source, start);
  const terms = new Terms(scanner, model, warnings);

  const series = (kind: 'and' | 'or', readPart: () => Condition): Condition => {
    const parts = [readPart()];
    while (scanner.take(kind.toUpperCase())) parts.push(readPart());
    return parts.length === 1 ? parts[0] : { kind, parts };
  };
  const condition = (depth: number): Condition => series('or', () => series('and', () => factor(depth)));
  const factor = (depth: number): Condition => {
    if (depth > MAX_NESTING) {
      const problem = `This rule is nested more than ${MAX_NESTING} deep, the limit.`;
      throw model.source.error(scanner.offset, problem, 'Split it into several rules.');
    }
    if (scanner.take('NOT')) return { kind: 'not', part: factor(depth + 1) };
    if (!scanner.take('(')) return terms.read();
    const inner = condition(depth + 1);
    scanner.close(')', 'Close the bracket, and join terms with AND or OR.');
    return inner;
  };
  const clauses = (): Condition[] => {
    if (!scanner.take('IF')) return conjuncts(condition(0));
    const premise = condition(0);
    scanner.close('THEN', 'Write IF … THEN …; and join terms with AND or OR.');
    const unless = (exception: Condition) =>
      conjuncts(condition(0)).map((part): Condition => ({ kind: 'or', parts: [exception, part] }));
    const consequences = unless({ kind: 'not', part: premise });
    return scanner.take('ELSE') ? consequences.concat(unless(premise)) : consequences;
  };

  const rules: Rule[] = [];
  while (!scanner.done) {
    const unknownBefore = terms.unknown;
    const rule = { offset: scanner.offset, clauses: clauses() };
    scanner.close(';', 'End each rule with ";", and join terms with AND or OR.');
    if (terms.unknown === unknownBefore) rules.push(rule);
  }
  return rules;
}

function conjuncts(condition: Condition): Condition[] {
  return condition.kind === 'and' ? condition.parts.flatMap(conjuncts) : [condition];
}
