import { gate, generate, linearizable, suite } from 'combwalk';
import * as fc from 'fast-check';

const add = async ({ state }) => state.store.set((await state.store.get()) + 1);

export const counter = suite('counter')
  .state(() => {
    let n = 0;
    return { store: gate({ get: () => n, set: (to: number) => void (n = to) }) };
  })
  .race('add', { ann: add, bob: add }, { walks: 8, linearizable: ({ state }) => state.store.get() });

export const sizes = suite('sizes')
  .param('size', generate(fc.nat(1000), { count: 8 }))
  .check('fits', ({ picks }) => picks.size < 100);

export const register = suite('register')
  .load('read', ({ action }) => [action('get', () => 1)], { clients: 2, forMs: 20, callsPerSecond: 500 })
  .check('is linearizable', ({ history }) => linearizable(history, { initial: 0, apply: (state) => ({ state, result: state }) }));

export const unit = suite('unit').tests('file', { with: 'node', args: ['checks/half.test.mjs'] });
