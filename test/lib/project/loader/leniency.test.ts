// What Node would refuse, and real projects have all the same.

import { describe, expect, test } from 'vitest';
import { NODES } from '../../../support/nodes.js';
import { project } from '../../../support/project.js';

const ESM = { 'package.json': '{ "type": "module" }' };
const NO_TYPE = { 'package.json': '{}' };
const CJS = { 'package.json': '{ "type": "commonjs" }' };
const MADE = "for (const key of ['made']) exports[key] = 1;";
const DECORATORS =
  '{ "compilerOptions": { "experimentalDecorators": true, "emitDecoratorMetadata": true, }, /* a comment */ }';
const JSX_RUNTIME = { 'node_modules/react/jsx-runtime.js': 'exports.jsx = (tag) => "jsx " + tag;' };

/** Each case is a folder, whose first file has a default export, and that export's value. */
const CASES = {
  'no extension, a folder, and .js for .ts': [
    {
      'main.ts':
        "import a from './a'; import b from './b'; import c from './c.js'; import d from './50% d.mjs'; export default [a, b, c, d, (await import('./' + 'a')).default];",
      ...NO_TYPE,
      'a.ts': 'export default 1 as number;',
      'b/index.js': 'export default 2;',
      'c.tsx': 'export default 3;',
      '50% d.mts': 'export default 4;',
    },
    [1, 2, 3, 4, 1],
  ],
  'TypeScript gets TypeScript where JavaScript or JSON lies beside it, and JavaScript gets what Node gives it': [
    {
      'main.ts':
        "import a from './a.js'; import b from '@/a.js'; import c from '#a'; import js from './plain.js'; export default [a, b, c, (await import('./' + 'a.js')).default, require('./config').default, require('./folder'), require('./config.json'), js];",
      'package.json': '{ "type": "module", "imports": { "#a": "./a.js" } }',
      'tsconfig.json': '{ "compilerOptions": { "paths": { "@/*": ["./*"] } } }',
      'a.ts': "export default 'ts';",
      'a.js': "export default 'js';",
      'plain.js': "export { default } from './a.js';",
      'config.ts': "export default 'ts';",
      'config.json': '"json"',
      'folder/package.json': '{}',
      'folder/index.ts': "module.exports = 'ts';",
      'folder/index.js': "module.exports = 'js';",
    },
    ['ts', 'ts', 'ts', 'ts', 'ts', 'ts', 'json', 'js'],
  ],
  'import = require gives the live exports of CommonJS, and the instance that require has': [
    {
      'main.ts':
        "import store = require('./store'); import dual = require('dual'); store.save(); export default [store.saved, dual.kind];",
      ...NO_TYPE,
      'tsconfig.json': '{ "compilerOptions": { "module": "commonjs" } }',
      'store.js': 'exports.saved = 0; exports.save = () => exports.saved++;',
      'node_modules/dual/package.json': '{ "exports": { "import": "./a.mjs", "require": "./a.cjs" } }',
      'node_modules/dual/a.cjs': "exports.kind = 'required';",
    },
    [1, 'required'],
  ],
  'TypeScript and JSX files that need no compiling': [
    {
      'main.ts':
        "import './empty.ts'; import './blank.tsx'; import a from './a.cts'; import b from './b.jsx'; export default [a, b];",
      ...NO_TYPE,
      'empty.ts': '',
      'blank.tsx': '// nothing\n',
      'a.cts': 'module.exports = 1;',
      'b.jsx': 'module.exports = 2;',
    },
    [1, 2],
  ],
  'tsconfig paths, from a base and over an installed package': [
    {
      'main.ts': "import a from '@/a'; import lib from 'lib'; import b from './b.cjs'; export default [a, lib, b];",
      ...ESM,
      'tsconfig.json': '\uFEFF{ "extends": "./config/base.json" }',
      'config/base.json': '{ "compilerOptions": { "paths": { "@/*": ["../src/*"], "lib": ["../src/lib.ts"] } } }',
      'src/a.ts': 'export default 1;',
      'src/lib.ts': "export default 'source';",
      'node_modules/lib/index.js': "module.exports = 'installed';",
      'b.cjs': "module.exports = require('@/a').default;",
    },
    [1, 'source', 1],
  ],
  'the words of import phases as ordinary names': [
    {
      'main.js': "import source from './a'; import defer, { b } from './a'; export default [source, defer, b];",
      'a.js': 'export default 1; export const b = 2;',
    },
    [1, 1, 2],
  ],
  'packages in TypeScript': [
    {
      'main.js': "import a from 'linked'; import b from 'copied'; export default [a, b];",
      ...ESM,
      'node_modules/linked': { link: '../packages/linked' },
      'packages/linked/package.json': '{ "exports": "./src/index.js" }',
      'packages/linked/src/index.ts': "export { default } from './inner';",
      'packages/linked/src/inner.ts': 'enum E { a = 1 } export default E.a;',
      'node_modules/copied/package.json': '{ "main": "index.ts" }',
      'node_modules/copied/index.ts': 'export default 2 as number;',
    },
    [1, 2],
  ],
  'JSON and text': [
    {
      'main.js':
        "import all, { a } from './d.json'; import other from './other.js'; import text from './t.txt'; export default [a, all === other, text];",
      ...ESM,
      'other.js': "export { default } from './d.json' with { type: 'json' };",
      'd.json': '\uFEFF{ "a": 1 }',
      't.txt': 'hello',
    },
    [1, true, 'hello'],
  ],
  'names that CommonJS makes at run time': [
    {
      'main.ts':
        "import { made } from 'pkg'; import * as all from './m.cjs'; import js from './js.js'; const { made: late } = await import('./n.cjs'); export default [made, all.made, js, late];",
      ...ESM,
      'js.js': "export { made as default } from './m.cjs';",
      'm.cjs': MADE,
      'n.cjs': MADE,
      'node_modules/pkg/index.js': MADE,
    },
    [1, 1, 1, 1],
  ],
  "TypeScript's own ways with CommonJS": [
    {
      'main.ts':
        "import marked from 'marked'; import * as call from 'callable'; import old = require('./old'); export default [marked, call(), old.n];",
      ...NO_TYPE,
      'old.ts': 'const n: number = 3; export = { n };',
      'node_modules/marked/index.js': "exports.__esModule = true; exports.default = 'inner';",
      'node_modules/callable/index.js': 'module.exports = () => 2;',
    },
    ['inner', 2, 3],
  ],
  'the names of either kind in either kind of file': [
    {
      'main.js': `import script from './script.cjs'; import mixed from './mixed.cjs'; import waits from './waits.cjs';
        export default [require('./data.json'), __dirname + '/main.js' === __filename, typeof require, script, mixed, waits];`,
      ...ESM,
      'data.json': '1',
      'script.cjs': 'module.exports = import.meta.filename === __filename;',
      'mixed.cjs': "import { sep } from 'node:path'; module.exports = sep;",
      'waits.cjs': "export default await Promise.resolve(require('./data.json'));",
    },
    [1, true, 'undefined', true, '/', 1],
  ],
  'one instance, whether it is first imported or first required': [
    {
      'main.ts': `import { A } from './a'; const a = require('./a'), b = require('./b');
        const again = await import('./b'); export default [a.A === A, again.B === b.B, b.A === A, again.default, b.url.endsWith('b.ts')];`,
      ...CJS,
      'a.ts': 'export class A {}',
      'b.ts':
        "export { A } from './a'; export class B {} export const url = import.meta.url; export default __filename.slice(-4);",
    },
    [true, true, true, 'b.ts', true],
  ],
  'types that are passed on as if they were values': [
    {
      'main.ts': "import * as all from './barrel'; all.bump(); export default all.count;",
      ...ESM,
      'barrel.ts':
        "import { Other } from './types'; export { Other }; export { Shape, count, bump } from './inner'; export { RequestListener } from 'node:http';",
      'inner.ts': "export * from './types';",
      'types.ts':
        'export interface Shape {} export type Other = 1; export let count = 0; export const bump = () => count++;',
    },
    1,
  ],
  'decorator metadata, with an interface and a cycle': [
    {
      'main.ts': "import { types } from './reflect'; import './user'; export default types;",
      ...NO_TYPE,
      'tsconfig.json': DECORATORS,
      'reflect.ts':
        'export const types = []; export interface Shape {} export const D = () => {}; Reflect.metadata = (_, type) => () => void types.push(type.name);',
      'user.ts':
        "import { D, Shape } from './reflect'; import { Photo } from './photo'; export class User { @D a: Photo; @D b: Shape; @D c: number; }",
      'photo.ts':
        "import { D } from './reflect'; import { User } from './user'; export class Photo { @D owner: User; }",
    },
    ['Object', 'Photo', 'Object', 'Number'],
  ],
  'standard decorators, namespaces and using': [
    {
      'main.ts':
        "import js from './using.js'; const twice = () => (n) => n * 2; class A { @twice n = 2; } namespace N { export let n = 1; } N.n++; export default [new A().n, N.n, js];",
      ...ESM,
      'using.js': 'let n = 0; { using it = { [Symbol.dispose]: () => n++ }; } export default n;',
    },
    [4, 2, 1],
  ],
  'class fields, as the target has them': [
    {
      'main.ts': 'class A { n?: number; } export default Object.keys(new A());',
      'tsconfig.json': '{ "compilerOptions": { "target": "es2020" } }',
    },
    [],
  ],
  JSX: [
    {
      'main.tsx': "import old from './old.jsx'; import js from './in.js'; export default [<a />, old, js];",
      ...ESM,
      ...JSX_RUNTIME,
      'node_modules/react/package.json': '{}',
      'old.jsx': 'const React = { createElement: (tag) => "classic " + tag }; export default <b />;',
      'in.js': '// There is no need to import React here.\nexport default <i />;',
    },
    ['jsx a', 'classic b', 'jsx i'],
  ],
  'style sheets and images': [
    {
      'main.ts':
        "import './a.css'; import styles, { title } from './a.module.css'; import logo from './logo.svg'; export default [styles.badge, title, logo.slice(-8), require('./logo.svg') === logo];",
      'a.css': '.a { color: teal }',
      'a.module.css': '',
      'logo.svg': '<svg/>',
    },
    ['badge', 'title', 'logo.svg', true],
  ],
  'functions keep their names and need no helper': [
    {
      'main.ts':
        'const f = () => { function f(n: number) { class B {} return B.name; } return f.name + f(1); }; export default (0, eval)(`(${f})()`);',
    },
    'fB',
  ],
};

const folders = Object.values(CASES).map(([files], at) =>
  Object.entries(files).map(([path, text]) => [`c${at}/${path}`, text]),
);
const mains = folders.map(([[main]]) => `./${main}`);
const WAYS = {
  'from the snapshot': `${mains.map((main, at) => `import c${at} from '${main}';`).join('\n')} const all = [${mains.map((_, at) => `c${at}`)}];`,
  'from the disk': `const all = []; for (const main of ${JSON.stringify(mains)}) all.push((await import(main)).default);`,
};

describe.each(NODES)('on Node $major', ({ node }) => {
  test.each(Object.keys(WAYS))('what Node would refuse loads %s', async (way) => {
    const suite = `import { suite } from 'combwalk';\n${WAYS[way]}\nexport const s = suite('s').check('c', () => note(all));`;
    const p = project({ ...Object.fromEntries(folders.flat()), 'a.walk.mjs': suite }, { node });
    const { code, stderr } = await p.cli('run');
    expect(code, stderr).toBe(0);
    const names = Object.keys(CASES);
    const [values] = p.notes();
    expect(Object.fromEntries(names.map((name, at) => [name, values[at]]))).toEqual(
      Object.fromEntries(names.map((name) => [name, CASES[name][1]])),
    );
  });
});
