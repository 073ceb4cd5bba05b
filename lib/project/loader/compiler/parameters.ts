// Reads a function's parameters from its syntax tree, to see which fixtures a serial action asks for.

import type { Function as FunctionNode } from 'acorn';
import { nameOf, Syntax } from './syntax.js';

export interface Destructured {
  keys: string[];
  /** The pattern ends in `...rest`. */
  hasRest: boolean;
}

/** The keys that a function destructures from its parameter at `position`. A bound or built-in function has none. */
export function destructuredBy(functionSource: string, position: number): Destructured {
  const found = Syntax.ofFunction(functionSource)?.nodes.find(({ type }) => type.includes('Function'));
  const parameter = (found as FunctionNode | undefined)?.params[position];
  const pattern = parameter?.type === 'AssignmentPattern' ? parameter.left : parameter;
  const properties = pattern?.type === 'ObjectPattern' ? pattern.properties : [];
  const keys = properties.flatMap((each) => {
    if (each.type === 'RestElement') return [];
    return each.key.type === 'Literal' ? [String(each.key.value)] : each.computed ? [] : [nameOf(each.key)];
  });
  return { keys, hasRest: properties.some(({ type }) => type === 'RestElement') };
}

/** Every identifier and literal in a function. Only the stored runs of 0.2 need this. */
export function namesUsedBy(functionSource: string): string[] {
  const nodes = Syntax.ofFunction(functionSource)?.nodes ?? [];
  return nodes.map((node) => (node.type === 'Literal' ? String(node.value) : nameOf(node)));
}
