import { beforeAll, describe } from 'vitest';
import { SSHD, startSshd } from '../support/sshd.js';
import { contract } from './contract.js';
import { twoRuns } from './two-runs.js';

describe.skipIf(!SSHD)('over OpenSSH', () => {
  let sshd;
  beforeAll(async () => {
    sshd = await startSshd();
    return sshd.stop;
  });

  contract(() => ({ options: { on: 'ssh', hosts: ['lab1=2', 'lab2=1'] }, env: sshd.env }));
  twoRuns(() => ({ options: { on: 'ssh', hosts: ['lab1=1'] }, env: sshd.env }));
});
