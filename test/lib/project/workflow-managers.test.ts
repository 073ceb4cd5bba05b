// Runs the commands of the written jobs in a new clone, with the packed combwalk and each real package manager.

import { execFileSync } from 'node:child_process';
import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { execute, scratchFolder } from '../../package/install.js';
import { bash, EVENTS, githubJob, gitlabJob, jobEnv, pushTo } from '../../support/ci-job.js';
import { localStack } from '../../support/localstack.js';
import { project, ROOT } from '../../support/project.js';
import '../../support/without-confirming.js';

const scratch = scratchFolder();
const json = JSON.stringify;
let tarball;
let env;

beforeAll(async () => {
  const npm = async (...args) => (await execute(ROOT, ['npm', ...args])).stdout.trim().split('\n').at(-1);
  const [name, registry] = await Promise.all([
    npm('pack', '--ignore-scripts', '--pack-destination', scratch),
    npm('config', 'get', 'registry'),
    localStack().then(({ connection }) => connection.close()),
  ]);
  tarball = join(scratch, name);
  // The other package managers are told of npm's registry, and of the certificates that vitest.config.js gives npm alone.
  env = {
    NODE_EXTRA_CA_CERTS: process.env.npm_config_cafile,
    YARN_NPM_REGISTRY_SERVER: registry,
    npm_config_registry: registry,
    pnpm_config_registry: registry,
    npm_config_prefer_offline: 'true',
    npm_config_audit: 'false',
    YARN_ENABLE_TELEMETRY: '0',
    YARN_ENABLE_HARDENED_MODE: '0',
    // Each installation would otherwise leave a copy of the tarball in the user's cache.
    YARN_CACHE_FOLDER: join(scratch, 'yarn'),
    YARN_GLOBAL_FOLDER: join(scratch, 'berry'),
    pnpm_config_store_dir: join(scratch, 'pnpm'),
  };
});

const SUITE = `import { suite } from 'combwalk'; import { z } from 'zod';
  export default suite('s').action('n', [1, 2], (n: number) => { z.number().max(1, 'too many').parse(n); });`;

const PROJECTS = {
  npm: { service: 'github', on: 'localstack', root: { workspaces: ['apps/*'] }, folder: 'apps/my web' },
  // As `pnpm init` writes it. npm and npx refuse to run in such a project.
  pnpm: {
    service: 'github',
    on: 'aws',
    tool: 'pnpm@12.31.0',
    root: { packageManager: 'pnpm@12.31.0', devEngines: { packageManager: { name: 'pnpm', version: '12.31.0' } } },
    files: { 'pnpm-workspace.yaml': 'packages: [apps/*]\nallowBuilds: { esbuild: false }\n' },
    folder: "apps/it's $mine",
  },
  'Yarn 1': {
    service: 'gitlab',
    on: 'aws',
    tool: 'yarn@1.22.22',
    root: { workspaces: ['apps/*'] },
    folder: 'apps/web',
  },
  // The files of Plug'n'Play are committed, and git has had no node_modules to ignore.
  'Yarn 4': {
    service: 'gitlab',
    on: 'localstack',
    tool: '@yarnpkg/cli-dist@4.19.0',
    root: { packageManager: 'yarn@4.19.0' },
    files: { '.gitignore': '.yarn\n' },
  },
};

test.each(Object.keys(PROJECTS))(
  'under %s, the job runs every walk, fails, and changes no tracked file',
  async (name) => {
    const { service, on, tool, root, files, folder = '.' } = PROJECTS[name];
    const up = folder === '.' ? '.' : '../..';
    const devDependencies = { combwalk: `file:${up}/combwalk.tgz`, zod: '^4' };
    const p = project({
      '.gitignore': 'node_modules\n',
      'package.json': json({ name: 'shop', private: true, ...root }),
      [`${folder}/package.json`]: json({ name: 'web', version: '1.0.0', ...(folder === '.' && root), devDependencies }),
      [`${folder}/a.walk.ts`]: SUITE,
      // A budget that suits a laptop does not hold the check back.
      [`${folder}/combwalk.config.mjs`]: 'export default { timeBudgetMs: 1 };',
      ...files,
    });
    cpSync(tarball, join(p.dir, 'combwalk.tgz'));
    const tools = join(scratch, name);
    const asDeveloper = [
      tool && `npm install --global --prefix '${tools}' ${tool}`,
      `${name.split(' ')[0].toLowerCase()} install`,
      'git init --quiet',
    ];
    const own = { ...jobEnv(), ...env, CI: undefined, PATH: `${tools}/bin:${process.env.PATH}` };
    const installed = await bash(asDeveloper.filter(Boolean).join('\n'), p.dir, own).done;
    expect(installed.code, installed.output).toBe(0);
    const { stdout } = await p.start(['init', '--ci', service], { cwd: join(p.dir, folder) }).done;
    expect(stdout).not.toMatch(/Add combwalk|There is no/);

    const clone = project();
    const checkout = join(clone.dir, 'checkout');
    const git = (cwd, ...args) => execFileSync('git', args, { cwd, env: own, encoding: 'utf8' });
    git(p.dir, 'add', '.');
    git(p.dir, '-c', 'user.name=test', '-c', 'user.email=test@example.invalid', 'commit', '--quiet', '-m', 'First');
    git(p.dir, 'clone', '--quiet', '.', checkout);
    const job =
      service === 'github'
        ? githubJob(checkout, on, { event: EVENTS.push('main'), env })
        : gitlabJob(checkout, on, { vars: pushTo('main'), env });
    const { code, output } = await job.run();

    expect([code, output]).toEqual([1, expect.stringContaining('too many')]);
    const summary = JSON.parse(clone.read('checkout/combwalk-reports/summary.json'));
    expect(summary.counts).toMatchObject({ passed: 1, failed: 1 });
    expect(clone.read('checkout/combwalk-reports/run')).toBe(`${summary.runId}\n`);
    expect(clone.read('checkout/combwalk-reports/junit.xml')).toContain('too many');
    expect(existsSync(join(checkout, 'combwalk-reports/traces/runs', summary.runId))).toBe(true);
    expect(git(checkout, 'status', '--porcelain')).toBe('');
  },
);
