import { expect, test } from 'vitest';
import { NODES } from '../../../support/nodes.js';
import { project } from '../../../support/project.js';

const SUITE = `import { suite } from 'combwalk';
const made = () => new Error('wrong');
const other = () => new Error('wrong');
const errors = {
  untouched: made,
  read: () => { const error = made(); return error.stack && error; },
  replaced: () => Object.assign(made(), { stack: other().stack }),
  mapped: () => { const { stack } = other(); Error.prepareStackTrace = () => stack; return made(); },
};
export const s = suite('s').param('kind', Object.keys(errors)).check('c', ({ picks }) => { throw errors[picks.kind](); });`;

test.each(NODES)(
  'a failure is at the line that its stack names, and keeps that stack, on Node $major',
  async ({ node }) => {
    const { failures } = await project({ 'a.walk.ts': SUITE }, { node }).summary('run', '-j1');
    expect(failures).toMatchObject([
      { examples: ['s[kind=untouched]', 's[kind=read]'], detail: { error: { location: { line: 2 } } } },
      { examples: ['s[kind=replaced]', 's[kind=mapped]'], detail: { error: { location: { line: 3 } } } },
    ]);
    expect(failures[0].detail.error.stack).toMatchObject(
      [/a\.walk\.ts:2:/, /a\.walk\.ts:10:/].map((frame) => expect.stringMatching(frame)),
    );
  },
);
