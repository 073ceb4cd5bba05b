import { pgPoolRace } from '../parts.js';

export default {
  package: 'pg-pool@2.0.4',
  fixed: 'pg-pool@2.0.5',
  source: 'https://github.com/brianc/node-pg-pool/pull/111',
  ...pgPoolRace({ max: 1 }),
};
