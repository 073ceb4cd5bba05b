// Finds a fault in denque 2.1.0, a double-ended queue, by comparing it with an array.
//
//   npm install --prefix examples/deque && npx combwalk run examples/deque

import assert from 'node:assert/strict';
import { suite } from 'combwalk';
import Denque from 'denque';

export const deque = suite('deque')
  .state(() => ({ real: new Denque<number>(), model: [] as number[], next: 0 }))
  .invariant('same items', ({ state }) => assert.deepEqual(state.real.toArray(), state.model))
  .explore('use', ({ action }) => [
    action('push', ({ state }) => [state.real.push(++state.next), state.model.push(state.next)]),
    action('unshift', ({ state }) => [state.real.unshift(++state.next), state.model.unshift(state.next)]),
    action('pop', ({ state }) => [state.real.pop(), state.model.pop()]),
    action('shift', ({ state }) => [state.real.shift(), state.model.shift()]),
    action('removeTwo', [0, 1, 2], (at, { state }) => [state.real.remove(at, 2), state.model.splice(at, 2)], {
      when: ({ state }, at) => at + 2 <= state.model.length,
    }),
  ]);
