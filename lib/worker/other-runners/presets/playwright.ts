import type { Preset } from '../runner.js';

export const playwright: Preset = () => {
  throw new Error('Not built yet.');
};
