import { expect, test } from 'vitest';
import { hasTooManyZombies } from '../../functions/zombies.js';
import { folderWith } from '../support/cloud-command.js';

const procWith = (count, stat) =>
  folderWith(
    Object.fromEntries(Array.from({ length: count }, (_, at) => [`${at + 2}/stat`, `${at + 2} ${stat} 7 7 0\n`])),
  );

test('only hundreds of ended processes that wait for process 1 are too many', () => {
  expect(hasTooManyZombies(procWith(301, '(chrome (gpu)) Z 1'))).toBe(true);
  expect(hasTooManyZombies(procWith(20, '(chrome) Z 1'))).toBe(false);
  expect(hasTooManyZombies(procWith(301, '(a) Z 1 b) S 1'))).toBe(false);
});
