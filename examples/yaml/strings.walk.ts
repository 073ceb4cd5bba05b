// Does a string survive being written and read by the `yaml` package? In 2.9.1, not always, so this example fails:
//
//   - A block scalar at the root loses a leading space.
//   - As a field's value, with an indent of 4, it gains two. That takes four picks, so it shows as a clue and not a cause.
//   - Under YAML 1.1 the key "<<" is written so that it reads as a merge, and the document cannot be read back.
//
//   npx combwalk run examples/yaml

import assert from 'node:assert/strict';
import { option, suite } from 'combwalk';
import { parse, stringify } from 'yaml';

const texts = [
  option('plain', { id: 'plain' }),
  option('', { id: 'empty' }),
  option(' indented', { id: 'leading space' }),
  option('two\nlines\n', { id: 'lines' }),
  option('a\r\nb', { id: 'CRLF' }),
  option('yes', { id: 'yes' }),
  option('0o7', { id: 'octal' }),
  option('2001-01-01', { id: 'date' }),
  option('a: b', { id: 'colon' }),
  option('# note', { id: 'hash' }),
  option('---', { id: 'dashes' }),
  option('<<', { id: 'merge sign' }),
];

export const strings = suite('yaml')
  .state(() => ({ value: undefined as unknown, document: '', read: undefined as unknown }))
  .param('version', ['1.1', '1.2'])
  .param('indent', [2, 4])
  .param('text', texts)
  .action('place', ['root', 'key', 'value', 'item'], (place, { state, picks: { text } }) => {
    state.value = { root: text, key: { [text]: 1 }, value: { field: text }, item: [text] }[place];
  })
  .action(
    'write',
    ['PLAIN', 'QUOTE_SINGLE', 'QUOTE_DOUBLE', 'BLOCK_LITERAL', 'BLOCK_FOLDED'],
    (defaultStringType, { state, picks: { version, indent }, log }) => {
      state.document = stringify(state.value, { defaultStringType, version, indent });
      log(state.document.trimEnd());
    },
  )
  .check('read', ({ state, picks: { version } }) => {
    state.read = parse(state.document, { version });
  })
  .check('same value', ({ state }) => assert.deepEqual(state.read, state.value));
