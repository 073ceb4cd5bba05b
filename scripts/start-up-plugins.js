// Plugins for esbuild that take needless work out of a process's start.
import { readFileSync } from 'node:fs';

/**
 * For an ES module with a `require` in its banner. Importing one of Node's modules reads all its exports, which loads
 * the parts that `require` leaves until they are used, such as the streams and promises of `node:fs`.
 */
export const builtInsByRequire = {
  name: 'built-ins-by-require',
  setup({ onResolve, onLoad }) {
    const namespace = 'built-in';
    onResolve({ filter: /^node:/, namespace: 'file' }, ({ path }) => ({ path, namespace, sideEffects: false }));
    onLoad({ filter: /./, namespace }, ({ path }) => ({ contents: `module.exports = require('${path}');` }));
  },
};

/** fdir looks on the disk for a second copy of picomatch, for a feature that tinyglobby does not use. */
export const withoutSecondPicomatch = {
  name: 'without-second-picomatch',
  setup({ onLoad }) {
    onLoad({ filter: /node_modules[\\/]fdir[\\/]/ }, ({ path }) => {
      const text = readFileSync(path, 'utf8');
      const contents = text.replace(/__require\.resolve\("picomatch"\);\s*pm = __require\("picomatch"\);/, '');
      if (contents === text) throw new Error('fdir has changed. Update or remove withoutSecondPicomatch.');
      return { contents };
    });
  },
};
