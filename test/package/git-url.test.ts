import { beforeAll } from 'vitest';
import { firstUse } from './first-use.js';
import { gitUrl, install, nodeOf, scratchFolder } from './install.js';

const folder = scratchFolder();
const { major, node } = nodeOf(24);
let user;

// npm clones the repository, installs from its lock file and builds it. From version 12 it must be allowed to.
beforeAll(async () => {
  user = await install(folder, { type: 'commonjs', node }, '--allow-git=root', await gitUrl(folder));
}, 600_000);

firstUse(() => user, major);
