import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { quoteForSh, quoteForWindows } from '../../lib/base/quoting.js';

test.skipIf(process.platform === 'win32')('sh gives back each argument as it was', () => {
  const words = ['', 'plain', 'a b', "it's", 'v[a="1",b=*]', '$HOME `id` !', 'C:\\a b\\', '~', '#1', 'é;&|<>'];
  const printed = execFileSync('sh', ['-c', `printf '%s\\n' ${words.map(quoteForSh).join(' ')}`], { encoding: 'utf8' });
  expect(printed.split('\n').slice(0, -1)).toEqual(words);
});

test.each([
  ['C:\\runs\\out', 'C:\\runs\\out'],
  ['C:\\my runs\\', '"C:\\my runs\\\\"'],
  ['volume[fs=xfs,size=1]', '"volume[fs=xfs,size=1]"'],
  ['volume[size="1"]', '"volume[size=""1""]"'],
  ['@smoke', '"@smoke"'],
  ["it's $5", "'it''s $5'"],
  ['', '""'],
])('on Windows, %s is printed as %s', (argument, printed) => {
  expect(quoteForWindows(argument)).toBe(printed);
});
