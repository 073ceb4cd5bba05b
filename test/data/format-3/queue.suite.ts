import assert from 'node:assert/strict';
import { fixture, suite } from 'combwalk';

const account = fixture({ pool: ['first', 'second'], setup: ({ item }) => `account:${item}` });

export const queue = suite('queue')
  .use({ account })
  .param('limit', [2, 100])
  .state(() => ({ size: 0 }))
  .explore(
    'use',
    ({ action }) => [
      action('push', ({ state, picks }) => assert(++state.size <= picks.limit, 'overflow')),
      action('clear', ({ state }) => void (state.size = 0)),
    ],
    { walks: 10, length: 20 },
  );
