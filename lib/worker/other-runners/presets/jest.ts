import { RUNNER_PACKAGES } from '../../../base/definition/test-runner.js';
import { distFile } from '../../../base/dist-file.js';
import type { Preset } from '../runner.js';
import { findRunner } from './find-runner.js';

export const jest: Preset = (root, args) => {
  const { start, warning } = findRunner(RUNNER_PACKAGES.jest, ['27', 30], root);
  const [node, program] = start;
  // The plug-in starts Jest. With `--require`, it would also be loaded by each process that Jest or a test forks.
  return { warning, command: () => ({ argv: [node, distFile('jest-plug-in.cjs'), program, ...args] }) };
};
