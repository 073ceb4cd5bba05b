// Small programs that plain Node can run. The `main` file of each calls the global `see` with what it observes.

import fc from 'fast-check';

const ESM = { 'package.json': '{ "type": "module" }' };
const CJS = { 'package.json': '{}' };
const attempt =
  'const attempt = (work) => { try { return work(); } catch (error) { return error.code ?? error.name; } };';

export const HAND_MADE = {
  order: {
    ...ESM,
    'main.js': "import './first.js'; import 'pkg'; import './third.cjs'; see('main');",
    'first.js': "see('first');",
    'third.cjs': "see('third');",
    'node_modules/pkg/index.js': "see('package');",
  },
  'function text': {
    ...ESM,
    'main.js': `const name = 1; function outer() { function name( a /* kept */ ) {}   return name; }
      class Box { #n = 1; static of() {} } const arrow = async () => import.meta.url;
      see(String(outer), outer().name, String(Box), Box.name, String(arrow), arrow.name);`,
  },
  'names of the other kind': {
    ...ESM,
    'main.js': `import './script.cjs';
      function pick() { return typeof require === 'undefined' ? 'none' : require('node:os'); }
      see(typeof require, typeof __dirname, typeof __filename, typeof module, typeof exports, this, pick(), String(pick));`,
    'script.cjs':
      'see(typeof require, this === exports, arguments.length, require.main === module, module.loaded, (function () { return typeof this; })());',
  },
  places: {
    ...ESM,
    'main.js': `${attempt} import './sub dir/a.cjs';
      see(import.meta.url, import.meta.dirname, Object.keys(import.meta).sort());
      see(import.meta.resolve('./'), import.meta.resolve('./sub dir'), import.meta.resolve('./absent.js'), import.meta.resolve('pkg'));
      see(attempt(() => import.meta.resolve('absent')), new Error().stack.split('\\n')[1]);`,
    'sub dir/a.cjs':
      "see(__filename, __dirname, module.id, module.paths.slice(0, 2), require.resolve('pkg'), require.resolve.paths('pkg')[0]);",
    'sub dir/index.js': '',
    'node_modules/pkg/index.js': '',
  },
  namespaces: {
    ...ESM,
    'main.js': `import * as esm from './esm.js'; import * as plain from './plain.cjs'; import * as made from './made.cjs';
      import marked from './marked.cjs'; import { a } from './plain.cjs'; import * as passed from './passed.cjs';
      esm.bump();
      see(Object.keys(esm), esm.count, Object.keys(plain), Object.keys(made), made.x, marked, a, Object.keys(passed));
      see(plain === (await import('./plain.cjs')), esm[Symbol.toStringTag], Object.isExtensible(esm), Object.getPrototypeOf(esm));`,
    'esm.js': 'export let count = 0; export const bump = () => count++; export default 1;',
    'plain.cjs': 'exports.a = 1; exports.b = 2;',
    'passed.cjs': "module.exports = require('./plain.cjs');",
    'made.cjs': "for (const key of ['x']) exports[key] = 1;",
    'marked.cjs': "Object.defineProperty(exports, '__esModule', { value: true }); exports.default = 'inner';",
  },
  instances: {
    ...ESM,
    'main.js': `import { createRequire } from 'node:module'; import first from './count.js'; import shared from './shared.cjs';
      import linked from 'linked'; import real from './real/index.js';
      const require = createRequire(import.meta.url);
      for (const query of ['?a', '?a', '#b', '']) see((await import('./count.js' + query)).default);
      see(first, shared === require('./shared.cjs'), linked === real, require('./count.js').default);`,
    'count.js': 'export default (globalThis.loads = (globalThis.loads ?? 0) + 1);',
    'shared.cjs': 'module.exports = {};',
    'real/index.js': 'export default {};',
    'node_modules/linked': { link: '../real' },
  },
  'require cache': {
    ...CJS,
    'main.js': `const [a, data] = [require('./a'), require('./data')];
      delete require.cache[require.resolve('./a')];
      see(a === require('./a'), data === require('./data.json'), module.children.map(({ id }) => id), Object.keys(require.extensions));
      require.cache[require.resolve('./a')].exports = 'mocked';
      see(require('./user'), require('./folder'), require('./both'));
      return; see('unreachable');`,
    'a.js': 'module.exports = {};',
    'user.js': "module.exports = require('./a');",
    'data.json': '\uFEFF{ "a": 1 }',
    'folder/package.json': '{ "main": "lib.js" }',
    'folder/lib.js': "module.exports = 'main';",
    'both.js': "module.exports = 'js';",
    'both.ts': "module.exports = 'ts';",
  },
  'rewritten while it runs': {
    ...CJS,
    'main.js': `const { writeFileSync } = require('node:fs');
      const path = require.resolve('./hot.js');
      see(require('./hot.js'));
      writeFileSync(path, 'module.exports = 2;');
      delete require.cache[path];
      see(require('./hot.js'));
      writeFileSync(path, 'module.exports = 1;');`,
    'hot.js': 'module.exports = 1;',
  },
  sloppy: {
    ...CJS,
    'main.js': 'with ({ a: 010 }) see(a); leaked = 1; see(delete globalThis.leaked); var await = 2; see(await);',
  },
  'no type': {
    ...CJS,
    'main.js': "import x from './x.js'; see(x, typeof require, typeof import.meta);",
    'x.js': 'exports.__esModule = true; exports.default = 1;',
  },
  cycles: {
    ...ESM,
    'main.js': "import './a.js'; import './c.cjs';",
    'a.js': "import './b.js'; export const a = 1; export function hoisted() { return 2; }",
    'b.js': `${attempt} import { a, hoisted } from './a.js'; see(attempt(() => a), hoisted());`,
    'c.cjs': "exports.early = 1; require('./d.cjs'); exports.late = 2;",
    'd.cjs': "see({ ...require('./c.cjs') });",
  },
  awaiting: {
    ...ESM,
    'main.js': "import './slow.js'; import './quick.js'; see('main');",
    'slow.js': "see('slow starts'); await new Promise(setImmediate); see('slow ends');",
    'quick.js': "see('quick');",
  },
  failures: {
    ...ESM,
    'main.js': `${attempt} import { createRequire } from 'node:module';
      const require = createRequire(import.meta.url);
      const failure = (error) => [error.code ?? error.name, error.message, Object.keys(error)];
      for (const name of ['./absent.js', 'absent', 'pkg/hidden.js', './throws.js', './throws.js', '#none']) see(await import(name).catch(failure));
      see(attempt(() => require('./absent')), attempt(() => require('./waits.js')));`,
    'throws.js': "see('once'); throw new Error('no');",
    'waits.js': 'await 1;',
    'node_modules/pkg/package.json': '{ "exports": "./index.js" }',
    'node_modules/pkg/hidden.js': '',
  },
  packages: {
    'package.json':
      '{ "name": "self", "type": "module", "exports": "./own.js", "imports": { "#pick": { "node": "./own.js" } } }',
    'main.js': `import { createRequire } from 'node:module'; import dual from 'dual'; import self from 'self'; import pick from '#pick';
      import data from './data.json' with { type: 'json' }; import 'unused';
      see(dual, createRequire(import.meta.url)('dual'), self, pick, data, (await import('data:text/javascript,export default 3')).default);`,
    'own.js': "export default 'own';",
    'data.json': '[1]',
    'node_modules/dual/package.json':
      '{ "exports": { "module": "./no.js", "import": "./a.mjs", "require": "./b.cjs" } }',
    'node_modules/dual/a.mjs': "export default 'import';",
    'node_modules/dual/b.cjs': "module.exports = 'require';",
    'node_modules/unused/package.json': '{ "sideEffects": false }',
    'node_modules/unused/index.js': "see('side effect', process.env.NODE_ENV);",
  },
  'required module': {
    ...CJS,
    'main.js': "const m = require('./m.mjs'); see(Object.keys(m), m[Symbol.toStringTag], m.n, String(m.f));",
    'm.mjs': "import { n } from './n.mjs'; export { n }; export const f = () => n; export default 1;",
    'n.mjs': 'export const n = 5;',
  },
};

/** A graph of ES and CommonJS files that import each other in every way that Node allows, with cycles and awaits. */
export const generated = fc
  .array(
    fc.record({
      isModule: fc.boolean(),
      awaits: fc.boolean(),
      edges: fc.array(fc.record({ to: fc.nat(), form: fc.nat(2) }), { maxLength: 4 }),
    }),
    { minLength: 2, maxLength: 7 },
  )
  .map((nodes) => {
    const nameOf = (at) => `f${at}.${nodes[at].isModule ? 'mjs' : 'cjs'}`;
    const files = nodes.map(({ isModule, awaits, edges }, at) => {
      const links = edges
        .map(({ to, form }) => ({ to: to % nodes.length, form }))
        .filter(({ to }) => isModule || !nodes[to].isModule);
      const lines = links.map(({ to, form }, n) => {
        const from = `'./${nameOf(to)}'`;
        if (!isModule) return `const m${n} = require(${from}); see(${at}, { ...m${n} });`;
        const clause = [`* as m${n}`, `{ value as m${n} }`, `m${n}`][form];
        return `import ${clause} from ${from}; see(${at}, attempt(() => JSON.stringify(m${n})));`;
      });
      const end = isModule
        ? `${awaits ? 'await null;' : ''} export let value = ${at}; export default 'd${at}'; value += 10;`
        : `exports.value = ${at};`;
      return [nameOf(at), `${attempt} see('start ${at}'); ${lines.join('\n')}\n${end} see('end ${at}');`];
    });
    const main = nodes.map((_, at) => `import './${nameOf(at)}';`).join('\n');
    return { ...ESM, ...Object.fromEntries(files), 'main.js': main };
  });
