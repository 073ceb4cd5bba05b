// JavaScript as a tree whose nodes know their parents, and edits to its text.

import type { AnyNode, Identifier, Options, Program } from 'acorn';
import { analyze, type ScopeManager } from 'eslint-scope';
import { JavaScriptParser } from './parser.js';

export type Node = AnyNode & { parent: Node };
export type Edit = [node: { start: number; end: number }, text: string];

export class Syntax {
  readonly nodes: Node[];
  private scopes?: ScopeManager;

  private constructor(readonly program: Program) {
    this.nodes = [program as Node];
    for (const parent of this.nodes) {
      for (const [key, value] of Object.entries(parent)) {
        if (key === 'parent') continue;
        for (const child of Array.isArray(value) ? value : [value])
          if (typeof child?.type === 'string') this.nodes.push(Object.assign(child, { parent }));
      }
    }
  }

  /** Tries each kind of source in turn, as Node does. Gives nothing if the text is neither. */
  static of(code: string, ...sourceTypes: ('module' | 'commonjs')[]): Syntax | undefined {
    return Syntax.first(sourceTypes.map((sourceType) => [code, { sourceType, allowReturnOutsideFunction: true }]));
  }

  /** Parses what `String(fn)` gives for an arrow, a function or a method. It may use `import.meta`, `super` or `#private` names. */
  static ofFunction(source: string): Syntax | undefined {
    const options = { allowImportExportEverywhere: true, allowSuperOutsideMethod: true, checkPrivateFields: false };
    return Syntax.first([`(${source})`, `({ ${source} })`, `(class { ${source} })`].map((code) => [code, options]));
  }

  private static first(attempts: [code: string, options: Partial<Options>][]): Syntax | undefined {
    for (const [code, options] of attempts) {
      try {
        return new Syntax(
          JavaScriptParser.parse(code, { ecmaVersion: 'latest', ranges: true, locations: true, ...options }),
        );
      } catch {
        // The next attempt may fit.
      }
    }
    return undefined;
  }

  all<Type extends Node['type']>(type: Type): (Node & { type: Type })[] {
    return this.nodes.filter((node): node is Node & { type: Type } => node.type === type);
  }

  /** The uses of a name that the file does not declare. */
  freeUsesOf(name: string): Node[] {
    const references = this.analyzed().globalScope?.through ?? [];
    return references.flatMap(({ identifier }) => (identifier.name === name ? (identifier as unknown as Node) : []));
  }

  /** The uses of a name that the file imports. */
  usesOf({ name }: Identifier): Node[] {
    const references =
      this.analyzed()
        .scopes.find(({ type }) => type === 'module')
        ?.set.get(name)?.references ?? [];
    return references.map(({ identifier }) => identifier as unknown as Node);
  }

  private analyzed(): ScopeManager {
    this.scopes ??= analyze(
      this.program as never,
      { ecmaVersion: 2026, sourceType: 'module', fallback: keysOf } as never,
    );
    return this.scopes;
  }
}

const keysOf = (node: object): string[] => Object.keys(node).filter((key) => key !== 'parent');

export function* ancestorsOf(node: Node): Generator<Node> {
  for (let above = node.parent; above; above = above.parent) yield above;
}

export function edited(code: string, edits: Edit[]): string {
  let [text, at] = ['', 0];
  for (const [{ start, end }, replacement] of edits.toSorted(([a], [b]) => a.start - b.start)) {
    text += code.slice(at, start) + replacement;
    at = end;
  }
  return text + code.slice(at);
}

/** An edit that moves no later line or column. `text` must be no longer than the node's first line. */
export function inPlace(code: string, node: Edit[0], text: string): Edit {
  return [node, text + code.slice(node.start + text.length, node.end).replace(/[^\r\n]/g, ' ')];
}

export const isInFunction = (node: Node): boolean =>
  [...ancestorsOf(node)].some(({ type }) => type.includes('Function'));

export function isInMetadata(node: Node): boolean {
  return [...ancestorsOf(node)].some(
    (above) => above.type === 'CallExpression' && nameOf(above.callee) === 'babelHelpers.decorateMetadata',
  );
}

/** `a`, `a.b` or `import.meta.resolve`, or else an empty string. */
export function nameOf(node: AnyNode): string {
  if (node.type === 'Identifier') return node.name;
  if (node.type === 'MetaProperty') return `${node.meta.name}.${node.property.name}`;
  return node.type === 'MemberExpression' && !node.computed ? `${nameOf(node.object)}.${nameOf(node.property)}` : '';
}
