import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { cacheFolder } from '../../lib/base/cache-folder.js';

/**
 * Gives a project a package.json with these dependencies, and a node_modules that has them. They are installed once into
 * the user's cache, with no install script. The packages of `compile` are built there, against this Node's headers.
 */
export async function installInto(project, dependencies, compile = []) {
  const manifest = JSON.stringify({ type: 'module', private: true, dependencies });
  const key = createHash('sha256').update([manifest, compile, process.versions.modules].join()).digest('hex');
  const folder = join(cacheFolder(), 'test-packages', key.slice(0, 16));
  if (!existsSync(folder)) {
    mkdirSync(dirname(folder), { recursive: true });
    const partial = mkdtempSync(`${folder}-`);
    writeFileSync(join(partial, 'package.json'), manifest);
    const env = {
      ...process.env,
      npm_config_nodedir: dirname(dirname(process.execPath)),
      CFLAGS: '-O0',
      CXXFLAGS: '-O0',
    };
    const npm = (cwd, ...args) => promisify(execFile)('npm', [...args, '--ignore-scripts'], { cwd, env });
    await npm(partial, 'install', '--no-audit', '--no-fund');
    for (const name of compile) await npm(join(partial, 'node_modules', name), 'run', 'build-release');
    renameSync(partial, folder);
  }
  project.write('package.json', manifest);
  symlinkSync(join(folder, 'node_modules'), join(project.dir, 'node_modules'));
}
