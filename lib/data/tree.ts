import { fileError, quoted, suggestName } from './file-error.js';
import { type DataEntry, MAX_DEPTH } from './options.js';
import type { TextFile } from './text-file.js';

/** What JSON and YAML share: building values exactly, and finding the list of options among them. */
export class Tree {
  /** Where each item of each list starts. */
  private readonly offsets = new Map<unknown[], number[]>();

  constructor(private readonly source: TextFile) {}

  checkDepth(depth: number, offset: number): void {
    if (depth > MAX_DEPTH) {
      throw this.source.error(offset, `It is nested more than ${MAX_DEPTH} deep, the limit.`, 'Flatten the data.');
    }
  }

  /** Adds an item. Its offset is kept only if the list is near enough to the top to be the list of options. */
  push(list: unknown[], value: unknown, offset: number, depth: number): void {
    list.push(value);
    if (depth > 2) return;
    if (!this.offsets.get(list)?.push(offset)) this.offsets.set(list, [offset]);
  }

  set(object: object, key: string, value: unknown, offset: number): void {
    if (Object.hasOwn(object, key)) {
      throw this.source.error(offset, `The key ${quoted(key)} is given twice.`, 'Remove or rename one.');
    }
    // Plain assignment would take `__proto__` for the prototype.
    if (key !== '__proto__') (object as Record<string, unknown>)[key] = value;
    else Object.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true });
  }

  /** The items of the list that the file is, or that it holds under `key` or under its only key. */
  entries(root: unknown, key: string | undefined): DataEntry[] {
    const place = { file: this.source.file };
    let list = root;
    if (typeof root === 'object' && root !== null && !Array.isArray(root)) {
      const fields = new Map(Object.entries(root).filter(([name]) => name !== '$schema'));
      const lists = [...fields.keys()].filter((name) => Array.isArray(fields.get(name)));
      const chosen = key ?? (fields.size === 1 ? lists[0] : undefined);
      if (chosen !== undefined && !lists.includes(chosen)) {
        throw fileError(place, `It has no list under the key ${quoted(chosen)}.`, suggestName(chosen, lists));
      }
      if (chosen === undefined && lists.length > 0) {
        const remedy = `Say which list to read, as in \`key: ${quoted(lists[0])}\`.`;
        throw fileError(place, 'It holds an object, not a list of options.', remedy);
      }
      if (chosen !== undefined) list = fields.get(chosen);
    } else if (key !== undefined) {
      throw fileError(place, `It is not an object, so it has no key ${quoted(key)}.`, 'Remove `key`.');
    }
    if (!Array.isArray(list)) {
      throw fileError(place, 'It holds one value, not a list of options.', 'Make it a list, with an item for each.');
    }
    const offsets = this.offsets.get(list) ?? [];
    return list.map((value, at) => ({ value, line: this.source.placeOf(offsets[at] ?? 0).line }));
  }
}

/** Reads an integer as a number, or as a BigInt if a number would round it, as it would a long id. */
export function exactInteger(digits: string): number | bigint {
  const value = Number(digits);
  return Number.isSafeInteger(value) || !Number.isFinite(value) ? value : BigInt(digits);
}

/** The remedy for a line with characters that word processors substitute, such as curly quotation marks. */
export function pastedMarks(source: TextFile, offset: number): string | undefined {
  const line = source.lineText(source.placeOf(offset).line);
  if (line.includes('\u00a0')) return 'This line holds a no-break space. Replace it with an ordinary space.';
  if (/[“”]/.test(line)) return 'This line holds curly quotation marks. Replace them with straight ones (").';
  return undefined;
}
