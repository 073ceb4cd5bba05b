import { RUNNER_PACKAGES } from '../../../base/definition/test-runner.js';
import { distFile } from '../../../base/dist-file.js';
import type { Preset } from '../runner.js';
import { findRunner } from './find-runner.js';

export const mocha: Preset = (root, args) => {
  const { start, folder, warning } = findRunner(RUNNER_PACKAGES.mocha, ['10', 12], root);
  return {
    warning,
    command: () => ({
      // Of two reporters the last one counts, so the project's own is not even loaded.
      argv: [...start, `--require=${distFile('mocha-plug-in.cjs')}`, ...args, '--reporter=dot'],
      env: { COMBWALK_MOCHA_FOLDER: folder },
    }),
  };
};
