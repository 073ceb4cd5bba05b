import { beforeAll } from 'vitest';
import { firstUse } from './first-use.js';
import { gitUrl, install, scratchFolder } from './install.js';

const folder = scratchFolder();
let dir;

// npm clones the repository, installs from its lock file and builds it. From version 12 it must be allowed to.
beforeAll(async () => {
  dir = await install(folder, 'commonjs', '--allow-git=root', await gitUrl(folder));
}, 600_000);

firstUse(() => dir);
