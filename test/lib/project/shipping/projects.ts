import { execFileSync } from 'node:child_process';
import { mkdirSync, symlinkSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { project } from '../../../support/project.js';

export const json = JSON.stringify;

export function link(p, from, to) {
  mkdirSync(dirname(join(p.dir, from)), { recursive: true });
  symlinkSync(relative(dirname(from), to), join(p.dir, from));
}

/** Makes the project a repository, in which git tracks these files and folders. */
export function track(p, ...paths) {
  execFileSync('git', ['init', '--quiet'], { cwd: p.dir });
  if (paths.length > 0) execFileSync('git', ['add', '--', ...paths], { cwd: p.dir });
}

/** Installs a package as pnpm does, and links it into the `node_modules` of each of `into`. */
export function install(p, id, manifest, files, ...into) {
  const [name, version] = id.split(/(?<=.)@/);
  const folder = `node_modules/.pnpm/${id}/node_modules/${name}`;
  for (const [file, text] of Object.entries({
    'package.json': json({ name, version, ...manifest }),
    'index.js': '',
    ...files,
  }))
    p.write(`${folder}/${file}`, text);
  for (const place of into)
    link(p, `${place.includes('@') ? `node_modules/.pnpm/${place}` : place}/node_modules/${name}`, folder);
}

/** A suite file with these imports, whose one walk runs this code. */
export const suiteWith = (imports = '', code = '') =>
  `${imports}\nimport { suite } from 'combwalk';\nexport default suite('s').param('n', [1]).check('c', async () => { ${code} });`;

/** A project whose remote runs take place on a host that is this machine. The host's cache is outside the project. */
export function shippedProject(files, config = {}) {
  const cacheDir = project().dir;
  const p = project(files);
  const configure = (more) =>
    p.write(
      'combwalk.config.mjs',
      `export default ${json({ on: 'ssh', hosts: [{ name: 'lab', command: ['env'], workers: 1, cacheDir }], ...more })};`,
    );
  configure(config);
  /** What `list --shipped` says, with the paths of its parts as `paths`. */
  const shipped = async (...args) => {
    const { code, stdout, stderr } = await p.cli('list', '--shipped', '--json', ...args);
    if (code !== 0) throw new Error(stderr);
    const list = JSON.parse(stdout);
    return {
      ...list,
      stderr,
      paths: list.parts.map(({ path }) => path.replace(/^node_modules\/\.pnpm\/[^/]+\//, '')).sort(),
    };
  };
  return { ...p, cacheDir, configure, shipped };
}
