/** What decides how a file is compiled, beside its text. It is part of the compile cache's key. */
export interface CompileSettings {
  /** Without its dot. */
  extension: string;
  /** The format that the file's extension or its package.json gives it, if either does. */
  declared?: 'module' | 'commonjs';
  /** The options of its tsconfig that change the output. */
  compilerOptions: {
    experimentalDecorators?: boolean;
    emitDecoratorMetadata?: boolean;
    strictNullChecks?: boolean;
    useDefineForClassFields?: boolean;
    verbatimModuleSyntax?: boolean;
    jsx?: string;
    jsxFactory?: string;
    jsxFragmentFactory?: string;
    jsxImportSource?: string;
  };
}

/** One specifier that a file imports, requires or names. */
export interface Import {
  specifier: string;
  /**
   * A `named` file is only resolved. A `mentioned` one is a string that looks like a code file beside this one, as for a
   * thread or a fork. A `pattern` is a glob for an import whose name is computed.
   */
  kind: 'static' | 'dynamic' | 'require' | 'named' | 'mentioned' | 'pattern';
  /** In the compiled code, from 1. */
  line: number;
  column: number;
  /** It is inside a function, and so may run later than the file's top level. */
  isLazy?: boolean;
  /** The exports that the file takes from it by name. */
  names?: string[];
  /** Those of the names that may be only types, which the other file then lacks at run time. */
  maybeTypes?: string[];
}

/** Whether the file imports exactly this one, rather than only naming it or matching it with a template. */
export const isExactImport = ({ kind }: Import): boolean => ['static', 'dynamic', 'require'].includes(kind);

/** The names that a file exports, and the specifiers all of whose exports it passes on. */
export interface Exports {
  format: 'module' | 'commonjs' | 'json' | 'text';
  exports: string[];
  stars: string[];
}

export interface CompiledFile extends Exports {
  source: string;
  /** What runs in place of `source`. JavaScript that Node can run has none. */
  code?: string;
  /** The `mappings` of a source map from `code` to `source`, if lines or columns have moved. */
  mappings?: string;
  /** The only thing that `code` changes is syntax that Node understands from this major version on. */
  isNativeFrom?: number;
  /** A default import from CommonJS that is marked `__esModule` gives its `default`, as under TypeScript's own output. */
  unwrapsDefault?: boolean;
  imports: Import[];
}

/** The specifier from which an ES module gets `require`, `__dirname` and `__filename`. */
export const COMMONJS_NAMES = 'combwalk/commonjs-names';

/** The name of the global through which compiled code and the worker reach the loader. */
export const LOADER_SYMBOL = 'combwalk.loader';
export const LOADER_IN_CODE = `globalThis[Symbol.for('${LOADER_SYMBOL}')]`;

/** A file that no compiler could read. Its message starts with the line and column. */
export class CompileError extends SyntaxError {
  readonly code = 'ERR_COMBWALK_COMPILE';
}
