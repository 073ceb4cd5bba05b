import type { Preset } from '../runner.js';

export const jest: Preset = () => {
  throw new Error('Not built yet.');
};
