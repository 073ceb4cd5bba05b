import { pgPoolRace } from '../parts.js';

export default {
  package: 'pg-pool@2.0.5',
  fixed: 'pg-pool@2.0.6',
  source: 'https://github.com/brianc/node-pg-pool/pull/109',
  ...pgPoolRace({ max: 2, connectionTimeoutMillis: 1000 }),
};
