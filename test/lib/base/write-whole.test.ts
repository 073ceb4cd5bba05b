import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { writeWhole } from '../../../lib/base/write-whole.js';

test('a write that fails leaves the old file, and nothing beside it', () => {
  const root = mkdtempSync(join(tmpdir(), 'combwalk-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  const path = join(root, 'new', 'file');
  writeWhole(path, 'first');
  writeWhole(path, 'second');
  for (const start of [(partial) => writeFileSync(partial, 'half'), (partial) => mkdirSync(partial)]) {
    const fail = (partial) => {
      start(partial);
      throw new Error('the disk is full');
    };
    expect(() => writeWhole(path, fail)).toThrow('the disk is full');
    expect([readdirSync(join(root, 'new')), readFileSync(path, 'utf8')]).toEqual([['file'], 'second']);
  }
});
