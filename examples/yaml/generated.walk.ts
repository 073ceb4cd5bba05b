// Does any text of letters, spaces and line breaks survive being written and read by the `yaml` package? In 2.9.1, no,
// so this example fails. Its one check shows several faults, and each is reported with its own smallest text:
//
//   - As a block literal, " " comes back empty.
//   - " \n" loses its space in the default style too.
//   - " \na" is written so that it cannot be read back.
//
//   npx combwalk run examples/yaml/generated.walk.ts

import { generate, suite } from 'combwalk';
import * as fc from 'fast-check';
import { parse, stringify } from 'yaml';

export const roundTrip = suite('yaml texts')
  .param('style', ['PLAIN', 'QUOTE_DOUBLE', 'BLOCK_LITERAL'])
  .param('text', generate(fc.string({ unit: fc.constantFrom('a', ' ', '\n') }), { count: 200 }))
  .check('round trip', ({ picks: { style, text } }) => parse(stringify(text, { defaultStringType: style })) === text);
