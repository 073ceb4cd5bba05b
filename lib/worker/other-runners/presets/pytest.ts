import type { Preset } from '../runner.js';

export const pytest: Preset = () => {
  throw new Error('Not built yet.');
};
