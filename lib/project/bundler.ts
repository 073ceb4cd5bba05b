import { createRequire } from 'node:module';
import { join } from 'node:path';
import type * as Esbuild from 'esbuild';
import { UsageError } from '../errors.js';
import { BUNDLE_CODE, type BundleFiles, hashOf, PORTABLE_MARK } from '../store/bundles.js';
import type { Config } from '../suite/config-type.js';
import { FORMAT } from '../versions.js';
import type { Reads } from './bundle-grounds.js';
import { HOST, hostedPackages } from './bundle-plugins.js';
import { inputsOf, noteNames, readsOf } from './bundle-reads.js';
import { FILE_DEFINES, placeFiles } from './file-places.js';
import { shippedFiles } from './shipped-files.js';

export interface Bundle {
  hash: string;
  files: BundleFiles;
  /** The absolute path of each file that was compiled into it, with those of the files that it imports. */
  inputs: Record<string, string[]>;
}

const MISTAKES_SHOWN = 10;

/**
 * Compiles the files into one module, whose `files` export loads each by its key. It leaves packages where they are,
 * unless it is `portable`: then it has all that it needs on another machine.
 */
export async function bundle(
  root: string,
  keys: string[],
  portable?: NonNullable<Config['bundle']>,
  onReads?: (reads: Reads) => void,
): Promise<Bundle> {
  // Through `require`, since scanning its exports for an `import` takes several times as long.
  const esbuild: typeof Esbuild = createRequire(import.meta.url)('esbuild');
  const loaders = keys.map((key) => `${JSON.stringify(key)}: () => import(${JSON.stringify(`./${key}`)})`);
  const named: Reads['imports'] = [];
  const { outputFiles, metafile } = await esbuild
    .build({
      stdin: {
        contents: `export const files = { ${loaders.join(',\n')} };`,
        resolveDir: root,
        sourcefile: 'combwalk:files',
      },
      absWorkingDir: root,
      outfile: join(root, BUNDLE_CODE),
      write: false,
      metafile: true,
      bundle: true,
      format: 'esm',
      platform: 'node',
      target: portable ? 'node20' : `node${process.versions.node}`,
      // As Node resolves, without the `module` condition that only bundlers use.
      conditions: [],
      // An option that is a function or a class goes by its name.
      keepNames: true,
      sourcemap: 'linked',
      logLevel: 'silent',
      define: FILE_DEFINES,
      external: portable?.external,
      banner: { js: `const require = ${HOST}.file(${JSON.stringify(BUNDLE_CODE)}).require;` },
      plugins: [noteNames(named), hostedPackages(root, portable !== undefined)],
    })
    .catch((error: Esbuild.BuildFailure) => {
      throw error.errors ? explain(error.errors, portable !== undefined) : error;
    });

  const [map, code] = outputFiles.toSorted((a, b) => b.path.length - a.path.length);
  const files: BundleFiles = {
    [BUNDLE_CODE]: Buffer.from(placeFiles(code.text, map.text)),
    [`${BUNDLE_CODE}.map`]: map.contents,
  };
  if (portable)
    Object.assign(files, shippedFiles(root, portable), {
      [PORTABLE_MARK]: Buffer.from(JSON.stringify({ format: FORMAT })),
    });
  const inputs = inputsOf(root, metafile);
  onReads?.(readsOf(root, metafile, Object.keys(inputs), named));
  return { hash: hashOf(files), files, inputs };
}

function explain(errors: Esbuild.Message[], isPortable: boolean): UsageError {
  const problems = errors.slice(0, MISTAKES_SHOWN).map(({ text, location }) => {
    if (!location || location.file.includes('combwalk:')) return text;
    const shown = location.lineText.length < 200 ? `\n  ${location.lineText.trim()}` : '';
    return `${location.file}:${location.line}:${location.column + 1}: ${text}${shown}`;
  });
  const texts = errors.map(({ text }) => text).join('\n');
  let remedy = 'Correct the code.';
  if (texts.includes('Could not resolve')) remedy = 'Install the package, or correct the path.';
  if (isPortable && /\.node\b/.test(texts)) remedy = "List the native package in the config's bundle.external.";
  return new UsageError(problems.join('\n'), remedy);
}
