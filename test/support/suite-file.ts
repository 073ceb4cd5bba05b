/** The files of a project with one suite file, which has imported the whole API on its first line. */
export const suiteFile = (body) => ({
  'a.walk.ts': `import assert from 'node:assert/strict'; import { action, cases, check, defineCase, fixture, lazy, option, secret, serial, serializable, suite, tempFolder, union, unpack } from 'combwalk';\n${body}`,
});
