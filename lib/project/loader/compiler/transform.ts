// Turns TypeScript, JSX and syntax that Node 20 lacks into JavaScript. Both compilers are native, and loaded on use.

import { createRequire } from 'node:module';
import type * as Esbuild from 'esbuild';
import type * as Oxc from 'oxc-transform';
import { nodeVersionProblem } from '../../../base/node-version.js';
import { CompileError, type CompileSettings } from './compiled-file.js';
import { helpers } from './helpers.js';

export interface Transformed {
  code: string;
  mappings?: string;
}

const TARGET = 'node20';

function loadCompiler<Compiler>(name: string): Compiler {
  try {
    return createRequire(import.meta.url)(name);
  } catch (cause) {
    const remedy =
      nodeVersionProblem() ?? 'A remote run compiles files before it ships them: add this one to bundle.include.';
    throw new CompileError(`1:1: It has to be compiled, but ${name} cannot be loaded here. ${remedy}`, { cause });
  }
}

function languageOf({ extension }: CompileSettings): 'ts' | 'tsx' | 'jsx' {
  return extension === 'tsx' ? extension : extension.endsWith('ts') ? 'ts' : 'jsx';
}

const isClassicJsx = ({ compilerOptions }: CompileSettings): boolean => (compilerOptions.jsx ?? 'react') === 'react';

/** Oxc keeps every name and can emit decorator metadata. It gives nothing for a file that it cannot compile exactly. */
export function withOxc(source: string, settings: CompileSettings): Transformed | undefined {
  const options = settings.compilerOptions;
  const assignsFields = options.useDefineForClassFields === false;
  const { code, map, errors, helpersUsed } = loadCompiler<typeof Oxc>('oxc-transform').transformSync(
    `file.${settings.extension}`,
    source,
    {
      lang: languageOf(settings),
      sourceType: 'unambiguous',
      target: TARGET,
      sourcemap: true,
      helpers: { mode: 'External' as Oxc.HelperMode },
      assumptions: { setPublicClassFields: assignsFields },
      typescript: {
        onlyRemoveTypeImports: options.verbatimModuleSyntax,
        removeClassFieldsWithoutInitializer: assignsFields,
        jsxPragma: options.jsxFactory,
        jsxPragmaFrag: options.jsxFragmentFactory,
      },
      decorator: {
        legacy: options.experimentalDecorators,
        emitDecoratorMetadata: options.experimentalDecorators && options.emitDecoratorMetadata,
        strictNullChecks: options.strictNullChecks ?? false,
      },
      jsx: isClassicJsx(settings)
        ? { runtime: 'classic', pragma: options.jsxFactory, pragmaFrag: options.jsxFragmentFactory }
        : { runtime: 'automatic', importSource: options.jsxImportSource },
    },
  );
  if (errors.length === 0 && Object.keys(helpersUsed).every((name) => name in helpers))
    return { code, mappings: map?.mappings };
  // Fall back on esbuild, unless the file needs decorator metadata: esbuild would silently leave that out.
  if (!('decorateMetadata' in helpersUsed) || errors.length === 0) return undefined;
  const before = Buffer.from(source).toString('utf8', 0, errors[0].labels[0]?.start).split('\n');
  throw new CompileError(`${before.length}:${(before.at(-1) as string).length + 1}: ${errors[0].message}`);
}

/**
 * The fallback compiler. Unlike Oxc, esbuild handles standard decorators and namespaces with variables. Its errors are
 * the ones that users see.
 */
export function withEsbuild(source: string, settings: CompileSettings): Transformed {
  const jsx = isClassicJsx(settings) ? 'react' : 'react-jsx';
  try {
    const { code, map } = loadCompiler<typeof Esbuild>('esbuild').transformSync(source, {
      loader: languageOf(settings),
      target: TARGET,
      supported: { 'import-assertions': false },
      tsconfigRaw: { compilerOptions: { ...settings.compilerOptions, jsx } },
      sourcemap: 'external',
      charset: 'utf8',
      logLevel: 'silent',
    });
    return { code, mappings: JSON.parse(map).mappings };
  } catch (error) {
    const { text, location } = (error as Partial<Esbuild.TransformFailure>).errors?.[0] ?? {};
    if (!location) throw error;
    const shown = location.lineText.length < 200 ? `\n  ${location.lineText.trim()}` : '';
    throw new CompileError(`${location.line}:${location.column + 1}: ${text}${shown}`);
  }
}
