import { UsageError } from '../../base/errors.js';

export type TagExpression =
  { kind: 'tag'; tag: string } | { kind: 'not'; of: TagExpression } | { kind: 'and' | 'or'; of: TagExpression[] };

const MAX_NESTING = 100;

/** Parses `slow and not (cloud or flaky)`. `not` binds tightest, then `and`. */
export function parseTagExpression(text: string): { expression: TagExpression; tags: string[] } {
  const tokens: string[] = text.match(/[()]|[^\s()]+/g) ?? [];
  const tags: string[] = [];
  let at = 0;
  const fail = (expected: string): never => {
    const found = at < tokens.length ? `has "${tokens[at]}"` : 'ends';
    throw new UsageError(
      `The tag expression "${text}" ${found} where ${expected} should be.`,
      "Write it like -m 'slow and not (cloud or flaky)'.",
    );
  };
  const take = (token: string): boolean => tokens[at] === token && ++at > 0;

  const joined = (kind: 'and' | 'or', part: () => TagExpression): TagExpression => {
    const of = [part()];
    while (take(kind)) of.push(part());
    return { kind, of };
  };
  const any = (depth: number): TagExpression => joined('or', () => joined('and', () => one(depth)));
  const one = (depth: number): TagExpression => {
    if (depth > MAX_NESTING)
      throw new UsageError(`The tag expression nests more than ${MAX_NESTING} deep.`, 'Simplify it.');
    if (take('not')) return { kind: 'not', of: one(depth + 1) };
    if (take('(')) {
      const inner = any(depth + 1);
      return take(')') ? inner : fail('")"');
    }
    if (at >= tokens.length || ['and', 'or', ')'].includes(tokens[at])) fail('a tag');
    tags.push(tokens[at]);
    return { kind: 'tag', tag: tokens[at++] };
  };

  const expression = any(0);
  return at < tokens.length ? fail('"and" or "or"') : { expression, tags };
}
