import { expect, test } from 'vitest';
import { project } from '../../../support/project.js';

test.each([
  ['18.20.4', 2],
  ['20.18.3', 2],
  ['20.19.0', 0],
  ['21.7.3', 2],
  ['22.11.0', 2],
  ['22.12.0', 0],
  ['24.0.0', 0],
])('on Node %s the command exits with %i', async (version, expected) => {
  const p = project({ 'pose.cjs': `Object.defineProperty(process.versions, 'node', { value: '${version}' });` });
  const { code, stderr } = await p.start(['--version'], { env: { NODE_OPTIONS: '--require ./pose.cjs' } }).done;
  expect([code, /needs Node 20\.19.*22\.12/.test(stderr)]).toEqual([expected, expected === 2]);
});
