import { contract } from './contract.js';
import { twoRuns } from './two-runs.js';

contract(() => ({}));
twoRuns(() => ({}));
