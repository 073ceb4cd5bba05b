import type { Preset } from '../runner.js';

export const mocha: Preset = () => {
  throw new Error('Not built yet.');
};
