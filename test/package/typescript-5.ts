import { createRequire } from 'node:module';

// The copy that Are The Types Wrong pins. One of our own would compete with TypeScript 7 for the name `tsc`.
const require = createRequire(createRequire(import.meta.url).resolve('@arethetypeswrong/core/package.json'));

export const TSC_5 = require.resolve('typescript/bin/tsc');
export const loadTypeScript5 = () => require('typescript');
