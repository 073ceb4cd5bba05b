// The suites whose runs the tests of reports look at.

/** 22 walks. 3 fail at `resize`, and 4 at `readable`. */
export const VOLUME = `
import assert from 'node:assert/strict';
import { suite } from 'combwalk';
export const volume = suite('volume')
  .state(() => ({ gb: 0 }))
  .param('fs', ['ext4', 'xfs'])
  .action('create', [4, 64, 4096], (gb, { state, log }) => { state.gb = gb; log('made ' + gb); })
  .serial('zip', ['off', 'zstd'], () => {}, { undo: () => {} })
  .action('resize', [1, 2], (factor, { state }) => {
    if (state.gb * factor > 4096) throw new RangeError('cannot grow');
  })
  .check('readable', ({ picks }) => assert.ok(picks.fs !== 'xfs' || picks.zip !== 'zstd', 'unreadable'))
  .where(({ fs, zip, create }) => !(fs === 'xfs' && zip === 'zstd' && create === 4096));
`;

export const GREEN = `
import { suite } from 'combwalk';
export const green = suite('green').param('a', [1, 2, 3]).action('b', ['x', 'y'], () => {});
`;

const HOSTILE_TEXT = [
  '\x1b[31mred\x1b[0m \0 \x07 \ufffe \u2028 \u202e ]]> <a>&" \ud800 \' 100%0A $(touch owned)',
  '</script><script>window.owned = 1</script><img src=x onerror="window.owned = 1"> <!--',
  '::error::owned\r::stop-commands::x ##[error]owned',
  '```` [link](x) @someone | cell [[ATTACHMENT|secret.txt]]',
  '# heading',
].join('\n');

/** The hostile text, as far as names may hold it, in every name, id, message, log, state, reason and error. */
export const HOSTILE = `
import { fixture, option, suite } from 'combwalk';
const text = ${JSON.stringify(HOSTILE_TEXT).replace('\u2028', '\\u2028')};
const name = '<img src=x onerror=owned=1>&"\`|%,::';
const wide = fixture({ scope: 'run', setup: () => 1, teardown: () => { throw new Error(text); } });
export const hostile = suite(name)
  .use({ wide })
  .state(() => ({ text }))
  .param(name, [text, option(2, { id: text.slice(0, 40), skip: text }), '__proto__'])
  .params([{ [name + 'a']: text, constructor: '</td>' }])
  .action(name + 'b', ['fail', 'cancel', 'pass'], (how, { log, attach, cancel }) => {
    log(text);
    attach(text, text);
    if (how === 'cancel') cancel(text);
    if (how === 'fail') throw Object.assign(new Error(text, { cause: text }), { name: text, expected: text, actual: name });
  });
`;

/** Runs that do not pass although no walk fails, by what is wrong with them. */
export const NOT_GREEN = {
  'a teardown that fails': [
    `.use({ it: fixture({ scope: 'run', setup: () => 1, teardown: () => { throw new Error('stuck'); } }) }).check('ok', () => {})`,
    'failed',
  ],
  'a serial action that blocks its walks': [
    `.serial('s', [1], () => { throw new Error('no'); }).check('ok', () => {})`,
    'failed',
  ],
  'walks that are all skipped': [`.check('ok', () => {}).skip(() => true, 'later')`, 'incomplete'],
  'an unexpected pass': [`.check('ok', () => {}).xfail(({ a }) => a === 1, { reason: 'bug' })`, 'failed'],
};

export function suiteWith(steps) {
  return `import { fixture, suite } from 'combwalk'; export const s = suite('s').param('a', [1, 2])${steps};`;
}
