import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type * as Esbuild from 'esbuild';
import { UsageError } from '../../base/errors.js';
import { BUNDLE_CODE, type BundleFiles, hashOf } from '../../store/bundles.js';
import type { Reads } from './bundle-grounds.js';
import { externalPackages, HOST, hostedApi, packagesInPlace } from './bundle-plugins.js';
import { inputsOf, noteNames, readsOf } from './bundle-reads.js';
import { FILE_DEFINES, placeFiles, withoutPackageText } from './file-places.js';
import { packageNameOf } from './installed-packages.js';
import { type Portable, shippedFiles } from './shipped-files.js';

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
  portable?: Portable,
  onReads?: (reads: Reads) => void,
): Promise<Bundle> {
  // Through `require`, since scanning its exports for an `import` takes several times as long.
  const esbuild: typeof Esbuild = createRequire(import.meta.url)('esbuild');
  const loaders = keys.map((key) => `${JSON.stringify(key)}: () => import(${JSON.stringify(`./${key}`)})`);
  const named: Reads['imports'] = [];
  const importers = new Map<string, Set<string>>();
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
      // For coverage, which finds the user's files through the map and would count code that was shaken out as run.
      ...(!portable && { sourceRoot: pathToFileURL(join(root, '/')).href, treeShaking: false }),
      banner: { js: `const require = ${HOST}.file(${JSON.stringify(BUNDLE_CODE)}).require;` },
      plugins: [
        noteNames(named),
        hostedApi,
        portable ? externalPackages(portable.external ?? [], importers) : packagesInPlace(root),
      ],
    })
    .catch((error: Esbuild.BuildFailure) => {
      throw error.errors ? explain(error.errors, portable !== undefined) : error;
    });

  const [map, code] = outputFiles.toSorted((a, b) => b.path.length - a.path.length);
  const compiled: BundleFiles = {
    [BUNDLE_CODE]: Buffer.from(placeFiles(code.text, map.text)),
    [`${BUNDLE_CODE}.map`]: portable ? Buffer.from(withoutPackageText(map.text)) : map.contents,
  };
  const inputs = inputsOf(root, metafile);
  const files = portable
    ? shippedFiles(root, portable, { files: compiled, inputs: Object.keys(inputs), importers })
    : compiled;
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
  const inPackages = errors.flatMap(({ location }) => location?.file.split('node_modules/').slice(1).slice(-1) ?? []);
  if (isPortable && inPackages.length > 0)
    remedy = `List ${[...new Set(inPackages.map(packageNameOf))].join(' and ')} in the config's bundle.external, to ship it as it is.`;
  return new UsageError(problems.join('\n'), remedy);
}
