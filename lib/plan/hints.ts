// An id holds only the start of a long option, and a hash. A literal shows a small object whole. Where longer options
// start alike, a hint shows what tells them apart.

import { mask } from '../base/values/secrets.js';
import { show } from '../base/values/show.js';
import type { ResolvedOption } from '../suite/resolve/choices.js';

const SHORTENED = /\.\."?~[0-9a-v]{8}$/;
const HASHED = /~[0-9a-v]{8}$/;
const MAX_LITERAL_LENGTH = 80;
/** A larger table would double the size of its plan. */
const MAX_WITH_LITERALS = 5000;
const BEFORE = 16;
const AFTER = 32;

/** For the choices whose shortened ids differ only in their hashes: by id, the text around the position where each differs. */
export function hintsOf(choices: ResolvedOption[]): Map<string, string> {
  const alike = new Map<string, Map<string, unknown>>();
  for (const { id, recipe } of choices) {
    if (recipe.kind !== 'value' || !id.includes('~') || !SHORTENED.test(id)) continue;
    const start = id.slice(0, id.lastIndexOf('~'));
    alike.set(start, (alike.get(start) ?? new Map<string, unknown>()).set(id, recipe.value));
  }
  const hints = new Map<string, string>();
  for (const values of alike.values()) {
    if (values.size < 2) continue;
    const sorted = [...values]
      .map(([id, value]) => ({ id, text: textOf(value) }))
      .sort((a, b) => (a.text < b.text ? -1 : 1));
    for (const [at, { id, text }] of sorted.entries()) {
      const position = Math.max(
        ...[sorted[at - 1], sorted[at + 1]].map((other) => sharedLength(text, other?.text ?? '')),
      );
      const [from, to] = [Math.max(0, position - BEFORE), position + AFTER];
      const length = to < text.length ? '…' : ` (${text.length} characters)`;
      hints.set(id, `${from > 0 ? '…' : ''}${text.slice(from, to)}${length}`);
    }
  }
  return hints;
}

function textOf(value: unknown): string {
  return typeof value === 'string' ? mask(value) : show(value).replace(/\s*\n\s*/g, ' ');
}

function sharedLength(a: string, b: string): number {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return length;
}

/** For the choices that are objects, and short enough: by id, each as it would be written in code. */
export function literalsOf(choices: ResolvedOption[]): Map<string, string> {
  const literals = new Map<string, string>();
  for (const { id, recipe } of choices.length <= MAX_WITH_LITERALS ? choices : []) {
    if (recipe.kind !== 'value' || typeof recipe.value !== 'object' || !HASHED.test(id) || literals.has(id)) continue;
    const text = textOf(recipe.value);
    if (text.length <= MAX_LITERAL_LENGTH) literals.set(id, text);
  }
  return literals;
}
