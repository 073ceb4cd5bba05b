import type { Op, PlainPick } from './running-walk.js';

/**
 * Replaces each run of plain picks with one operation that is compiled for it. V8 stores a property whose name is in
 * the code several times faster than one whose name is in a variable, and that is most of what a small walk does.
 */
export function fusePicks(ops: Op[]): Op[] {
  const fused: Op[] = [];
  for (let start = 0, end = 0; start < ops.length; start = end) {
    while (ops[end]?.plainPick) end++;
    if (end === start) fused.push(ops[end++]);
    else fused.push(...fuse(ops.slice(start, end)));
  }
  return fused;
}

function fuse(ops: Op[]): Op[] {
  const picks = ops.map(({ plainPick }) => plainPick as PlainPick);
  const stores = picks.map(
    ({ name, dimension }, at) => `picks[${JSON.stringify(name)}] = values[${at}][digits[${dimension}]];`,
  );
  try {
    const make = new Function(
      'values',
      `'use strict'; return ({ context: { picks }, digits }) => { ${stores.join(' ')} };`,
    );
    return [{ ...(ops.at(-1) as Op), run: make(picks.map(({ values }) => values)) }];
  } catch {
    // Node was started with --disallow-code-generation-from-strings.
    return ops;
  }
}
