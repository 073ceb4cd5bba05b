import type { Preset } from '../runner.js';

export const node: Preset = () => {
  throw new Error('Not built yet.');
};
