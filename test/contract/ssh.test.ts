import { beforeAll, describe, test } from 'vitest';
import { followInNewProject } from '../package/page-project.js';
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

  test('the examples in docs/ssh.md print what it shows', () => followInNewProject('docs/ssh.md', sshd.env));
});
