import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { awsProxy } from '../../../support/aws-proxy.js';
import { localStack, unique } from '../../../support/localstack.js';
import { project } from '../../../support/project.js';
import { filesHolding, holds } from '../../../support/search-bytes.js';
import { json, link, shippedProject, track } from './projects.js';

const [STAYS, GOES] = [unique('must-stay'), unique('must-go')];
const code = `export default '${STAYS}';`;
const data = json({ value: STAYS });

/** Each is named by a string or matched by a template, or is only there. */
const PLANTED = {
  'credentials.json': data,
  '.config/tool/hosts.yml': STAYS,
  'dump.sql': STAYS,
  '.env': STAYS,
  'tracked.env': STAYS,
  '.env.js': code,
  'settings.local.js': code,
  'resolved.local.cjs': code,
  'commented.local.js': code,
  'lang/untracked.json': data,
  'lang/ignored.local.json': data,
  'lang/tracked-key.json': json({ key: `${['-----BEGIN', 'PRIVATE KEY-----'].join(' ')}${STAYS}` }),
  'plugins/ignored.local.ts': "export { default } from '../deep.local.js';",
  'plugins/joined.local.cjs': code,
  'deep.local.js': code,
  'core/dump.sql': STAYS,
  'core/built.local.js': code,
};

function plantedProject() {
  const p = shippedProject({
    ...PLANTED,
    '.gitignore': '*.local.*',
    'package.json': json({ type: 'module', dependencies: { core: '1' } }),
    'lang/en.json': json({ value: GOES }),
    'core/package.json': json({ type: 'module' }),
    'core/index.js': "export const built = 'built.local.js';",
    'load.cjs': `exports.plugin = (name) => require('./plugins/' + name + '.cjs');
      exports.path = () => require.resolve('./resolved.local.cjs');`,
    // The bundler that follows imports refuses this file, since one of them is not installed.
    'lax.cjs': "exports.never = () => require('absent'); // require('./commented.local.js')",
    'a.walk.ts': `import { suite } from 'combwalk'; import 'core'; import './load.cjs'; import './lax.cjs';
      export const names = ['settings.local.js', '.env.js', 'credentials.json'];
      export const plugin = (name) => import(\`./plugins/\${name}.ts\`);
      export const s = suite('s').param('lang', ['en']).check('c', async ({ picks }) => {
        throw new Error((await import(\`./lang/\${picks.lang}.json\`)).default.value);
      });`,
  });
  link(p, 'node_modules/core', 'core');
  link(p, 'linked.js', 'dump.sql');
  track(p, 'lang/en.json', 'lang/tracked-key.json', 'tracked.env', 'linked.js');
  return p;
}

test.each(['local', 'ssh', 'localstack'])(
  'no byte of an untracked, ignored or private file is stored, sent, pulled or reported on %s',
  async (on) => {
    const p = plantedProject();
    const out = project().dir;
    const proxy = await awsProxy();
    onTestFinished(proxy.close);
    if (on === 'localstack') (await localStack()).connection.close();
    const cli = (...args) => p.start([...args, '--on', on], { env: { COMBWALK_LOCALSTACK_ENDPOINT: proxy.url } }).done;

    const reports = ['html', 'json', 'junit'].flatMap((name) => [
      '--reporter',
      `${name}=${join(out, `report.${name}`)}`,
    ]);
    const run = await cli('run', '--reporter', 'default', ...reports);
    expect([run.code, run.stdout], run.stderr).toEqual([1, expect.stringContaining(GOES)]);
    const pull = await cli('pull', 'latest', '--out', join(out, 'pulled'));
    expect(pull.code, pull.stderr).toBe(0);

    const uploads = proxy.calls.filter(({ method }) => method === 'PUT');
    const placesOf = (text) => [
      ...[join(p.dir, '.combwalk'), p.cacheDir, out].flatMap((folder) => filesHolding(folder, text)),
      ...uploads.filter(({ body }) => holds(body, text)).map(({ url }) => `sent:${url.pathname}`),
      ...proxy.calls
        .filter(({ url, headers, body }) => holds(json([url, headers, String(body)]), text))
        .map(() => 'call'),
      ...(holds(json([run, pull]), text) ? ['output'] : []),
    ];
    expect(placesOf(STAYS)).toEqual([]);
    // The search does find what went, inside the archives.
    const went = placesOf(GOES).filter((place) => place.endsWith('.zip'));
    for (const start of [join(out, 'pulled'), { local: p.dir, ssh: p.cacheDir, localstack: 'sent:' }[on]])
      expect(went.filter((place) => place.startsWith(start))).toHaveLength(1);
  },
);
