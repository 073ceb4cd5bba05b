// Does a table survive being written by one CSV library and read by another?
//
//   npx combwalk run examples/csv

import assert from 'node:assert/strict';
import { option, suite } from 'combwalk';
import { parse } from 'csv-parse/sync';
import { stringify } from 'csv-stringify/sync';
import Papa from 'papaparse';

const cells = [
  option('plain', { id: 'plain' }),
  option('', { id: 'empty' }),
  option(' padded ', { id: 'spaces' }),
  option('a,b;c\td|e', { id: 'delimiters' }),
  option('say "hi"', { id: 'quotes' }),
  option('"', { id: 'one quote' }),
  option('two\nlines', { id: 'LF' }),
  option('two\r\nlines', { id: 'CRLF' }),
  option('back\\slash\\', { id: 'backslashes' }),
  option('Zoë 漢字 🐝', { id: 'Unicode' }),
  option('007', { id: 'digits' }),
];

export const roundTrip = suite('csv')
  .state(() => ({ table: [] as string[][], text: '', read: [] as string[][] }))
  .param('delimiter', [option(',', { id: 'comma' }), option(';', { id: 'semicolon' }), option('\t', { id: 'tab' })])
  .param('newline', [option('\n', { id: 'LF' }), option('\r\n', { id: 'CRLF' })])
  .param('quoteAll', [false, true])
  .param('cell', cells)
  .action('column', [0, 1, 2], (column, { state, picks }) => {
    state.table = [['id', 'name', 'note'], ['1', 'Ada', 'first'].with(column, picks.cell), ['2', 'Alan', 'last']];
  })
  .action('write', ['csv-stringify', 'papaparse'], (library, { state, picks: { delimiter, newline, quoteAll } }) => {
    state.text =
      library === 'papaparse'
        ? Papa.unparse(state.table, { delimiter, newline, quotes: quoteAll })
        : stringify(state.table, { delimiter, record_delimiter: newline, quoted: quoteAll });
  })
  .action('read', ['csv-parse', 'papaparse'], (library, { state, picks: { delimiter, newline } }) => {
    state.read =
      library === 'papaparse'
        ? Papa.parse<string[]>(state.text, { delimiter, newline, skipEmptyLines: true }).data
        : parse(state.text, { delimiter, record_delimiter: newline });
  })
  .check('same table', ({ state }) => assert.deepEqual(state.read, state.table));
