// Acorn, taught the import phases that Node 24 runs: `import source x from`, `import defer * as x from` and `import.source()`.

import { Parser, tokenizer } from 'acorn';

/** The part of Acorn's parser that its plug-ins build on, which its types leave out. */
declare class Extensible {
  input: string;
  start: number;
  next(): void;
  startNode(): object;
  isContextual(word: string): boolean;
  parseImportSpecifiers(): object[];
  parseExprImport(isAfterNew: boolean): object;
  parseDynamicImport(node: object): object;
}

const PHASES = ['source', 'defer'];

/** The texts of the parser's current token and of the next ones. It reads no further than it is asked to. */
function* tokensAhead({ input, start }: Extensible): Generator<string> {
  for (const token of tokenizer(input.slice(start), { ecmaVersion: 'latest' }))
    yield input.slice(start + token.start, start + token.end);
}

function withImportPhases(Base: typeof Extensible): typeof Extensible {
  return class extends Base {
    override parseImportSpecifiers(): object[] {
      if (!PHASES.some((phase) => this.isContextual(phase))) return super.parseImportSpecifiers();
      const [phase, second, third] = tokensAhead(this);
      // In `import source from 'x'` and `import source, { a } from 'x'`, the word is an ordinary name.
      if (second === ',' || (second === 'from' && third !== 'from')) return super.parseImportSpecifiers();
      this.next();
      const specifiers = super.parseImportSpecifiers();
      // The source phase gives the compiled module, and none of its exports.
      return phase === 'source' ? [] : specifiers;
    }

    override parseExprImport(isAfterNew: boolean): object {
      const [, dot] = tokensAhead(this);
      const [, , phase] = dot === '.' ? tokensAhead(this) : [];
      if (!PHASES.includes(phase)) return super.parseExprImport(isAfterNew);
      const node = this.startNode();
      for (let skipped = 0; skipped < 3; skipped++) this.next();
      return this.parseDynamicImport(node);
    }
  };
}

export const JavaScriptParser = Parser.extend(withImportPhases as never);
