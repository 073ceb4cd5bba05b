import { expect, onTestFinished, test, vi } from 'vitest';
import { findLockFile, integrityIn } from '../../../../lib/project/shipping/lock-file.js';
import { registrySettingsOf } from '../../../../lib/project/shipping/registry-settings.js';
import { project } from '../../../support/project.js';
import { json } from './projects.js';

const NAME = '@acme/tool-linux-arm64';
const entry = (version) => ({ version, integrity: `sha512-${version}` });
const pnpm = (key) =>
  `packages:\n${['1.0.0', '2.0.0'].map((version) => `  '${key}${version}':\n    resolution: {integrity: sha512-${version}}\n`).join('')}`;
const yarn = (version, more) => `"${NAME}@^${version}", "${NAME}@${version}":\n  version "${version}"\n  ${more}\n\n`;
const berry = (more = '') =>
  `__metadata:\n  version: 8\n"${NAME}@npm:2.0.0":\n  resolution: "${NAME}@npm:2.0.0"\n${more}`;

const integrityOf = (files, version = '2.0.0') => integrityIn(findLockFile(`${project(files).dir}/app`), NAME, version);

test.each([
  [
    'package-lock.json',
    json({
      packages: { [`node_modules/${NAME}`]: entry('1.0.0'), [`node_modules/a/node_modules/${NAME}`]: entry('2.0.0') },
    }),
  ],
  ['npm-shrinkwrap.json', json({ dependencies: { a: { dependencies: { [NAME]: entry('2.0.0') } } } })],
  ['pnpm-lock.yaml', `---\nlockfileVersion: '9.0'\n---\n${pnpm(`${NAME}@`)}`],
  ['pnpm-lock.yaml', pnpm(`/${NAME}@`)],
  ['pnpm-lock.yaml', pnpm(`/${NAME}/`)],
  ['yarn.lock', yarn('1.0.0', 'integrity sha512-1.0.0') + yarn('2.0.0', 'integrity sha512-2.0.0')],
])('%s gives the hash of exactly that version (%#)', (name, text) => {
  expect(integrityOf({ [name]: text })).toBe('sha512-2.0.0');
  expect(() => integrityOf({ [name]: text }, '3.0.0')).toThrow('does not list it');
});

test("Yarn's other kinds of entry", () => {
  const old = yarn('2.0.0', `resolved "https://registry.test/a.tgz#${'00'.repeat(20)}"`);
  expect(integrityOf({ 'yarn.lock': old })).toBe(`sha1-${'A'.repeat(27)}=`);
  expect(integrityOf({ 'yarn.lock': berry() })).toBeUndefined();
  expect(() => integrityOf({ 'yarn.lock': berry('  checksum: 10c0/ab') })).toThrow('only Yarn can check');
});

test('of two lock files, that of the manager which installed the packages holds, and a damaged one is named', () => {
  const files = { 'pnpm-lock.yaml': '{', 'package-lock.json': json({ packages: { [NAME]: entry('2.0.0') } }) };
  expect(integrityOf({ ...files, 'node_modules/.package-lock.json': '' })).toBe('sha512-2.0.0');
  expect(() => integrityOf({ ...files, 'node_modules/.modules.yaml': '' })).toThrow('pnpm-lock.yaml cannot be read');
});

const [GENERAL, SCOPED] = ['https://general.test/', 'https://scoped.test/npm/'];

test.each([
  [
    'pnpm',
    { 'pnpm-lock.yaml': '', 'pnpm-workspace.yaml': json({ registries: { default: GENERAL, '@acme': SCOPED } }) },
    '',
  ],
  [
    'Yarn 1',
    { 'yarn.lock': '', '.yarnrc': `registry "${GENERAL}"`, 'app/.yarnrc': `"@acme:registry" "${SCOPED}"` },
    '',
  ],
  [
    'a later Yarn',
    {
      'yarn.lock': berry(),
      '.npmrc': 'registry=https://unused.test/',
      '.yarnrc.yml': json({
        npmRegistryServer: GENERAL,
        npmRegistries: { '//scoped.test/npm': { npmAuthToken: '${ACME_TOKEN}' } },
      }),
      'app/.yarnrc.yml': json({ npmScopes: { acme: { npmRegistryServer: `\${UNSET:-${SCOPED}}` } } }),
    },
    '//scoped.test/npm/:_authToken=token',
  ],
])('the registry of a scope is the one that %s would ask', (_, files, npmrc) => {
  vi.stubEnv('HOME', project().dir).stubEnv('ACME_TOKEN', 'token');
  onTestFinished(() => void vi.unstubAllEnvs());
  const root = `${project(files).dir}/app`;
  const [scoped, other] = ['@acme', '@other'].map((scope) => registrySettingsOf(root, findLockFile(root), scope));
  expect([scoped.registry, scoped.npmrc.trim(), other.registry, other.npmrc.trim()]).toEqual([
    SCOPED,
    npmrc,
    GENERAL,
    '',
  ]);
});
