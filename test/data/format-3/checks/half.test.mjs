import assert from 'node:assert/strict';
import { test } from 'node:test';
import { half } from './half.mjs';

test('halves', () => assert.equal(half(4), 2));
