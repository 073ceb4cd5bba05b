import { registry } from './registry.js';

export const MASK = '***';

/**
 * Masks a value in ids, traces, logs and reports, and returns it. In an object or array, every string is masked.
 *
 * @example suite('login').param('token', [secret(process.env.TOKEN)])
 */
export function secret<const Value>(value: Value): Value {
  const seen = new Set<unknown>();
  const visit = (part: unknown): void => {
    if (typeof part === 'string') addSecret(part);
    if (typeof part !== 'object' || part === null || seen.has(part)) return;
    seen.add(part);
    if (part instanceof Uint8Array) addSecret(Buffer.from(part).toString());
    else
      for (const inner of part instanceof Map || part instanceof Set ? part.values() : Object.values(part))
        visit(inner);
  };
  visit(typeof value === 'number' || typeof value === 'bigint' ? String(value) : value);
  return value;
}

export function addSecret(text: string, name?: string): void {
  if (text.trim() === '') return;
  if (!hasSecrets()) registry.onFirstSecret?.();
  registry.secrets.set(text, registry.secrets.get(text) ?? name);
}

let patterns: { size: number; exact: RegExp; anyForm: RegExp } | undefined;

function patternsNow(): NonNullable<typeof patterns> {
  if (patterns?.size !== registry.secrets.size) {
    const texts = [...registry.secrets.keys()];
    patterns = { size: texts.length, exact: anyOf(texts), anyForm: anyOf(texts.flatMap(printedForms)) };
  }
  return patterns;
}

/** The ways in which code commonly prints a text. `inspect` and diffs break one of several lines apart. */
function printedForms(text: string): string[] {
  const bytes = Buffer.from(text);
  const json = JSON.stringify(text).slice(1, -1);
  const lines = text.split(/\r?\n/).map((line) => line.trim());
  const encoded = [encodeURIComponent(bytes.toString()), bytes.toString('base64').replace(/=+$/, '')];
  const inspected = json.replaceAll('\\"', '"');
  const long = [...lines, ...encoded].filter((form) => form.length >= 8);
  return [text, json, inspected, inspected.replaceAll("'", "\\'"), ...long];
}

function anyOf(texts: string[]): RegExp {
  const longestFirst = [...new Set(texts)].sort((a, b) => b.length - a.length);
  return new RegExp(`(${longestFirst.map((text) => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')).join('|')})`, 'g');
}

export function hasSecrets(): boolean {
  return registry.secrets.size > 0;
}

export function mask(text: string): string {
  return hasSecrets() ? text.replace(patternsNow().anyForm, MASK) : text;
}

/** Splits a text so that the parts at odd places are secrets. */
export function splitAtSecrets(text: string): string[] {
  return hasSecrets() ? text.split(patternsNow().exact) : [text];
}
