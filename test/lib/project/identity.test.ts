import { join } from 'node:path';
import { expect, test } from 'vitest';
import { identityOf } from '../../../lib/project/identity.js';
import { project } from '../../support/project.js';

const gitConfig = (url) =>
  `[remote "fork"]\n\turl = git@example.com:me/fork.git\n[remote "origin"]\n\tpushurl = x:y\n\turl = ${url}\n`;
const identityIn = ({ dir }, folder = '', config = {}) => identityOf({ root: join(dir, folder), config });

test.each([
  'git@example.com:acme/shop.git',
  'https://ci:token@Example.com/acme/shop/',
  'ssh://git@example.com:2222/acme/shop.git',
])('a clone of %s knows its packages by their place in the repository', (url) => {
  const p = project({
    '.git/config': gitConfig(url),
    '.git/worktrees/next/commondir': '../..',
    'next/.git': 'gitdir: ../.git/worktrees/next',
    'next/packages/cart/package.json': '{}',
    'packages/cart/package.json': '{}',
  });
  expect(['', 'packages/cart/test', 'next/packages/cart'].map((folder) => identityIn(p, folder))).toEqual([
    'example.com/acme/shop',
    'example.com/acme/shop//packages/cart',
    'example.com/acme/shop//packages/cart',
  ]);
});

test("without a host for origin it is the package's folder, and the config's name comes before both", () => {
  for (const p of [project(), project({ '.git/config': gitConfig('/srv/shop.git') })])
    expect([identityIn(p, 'test'), identityIn(p, '', { project: 'shop' })]).toEqual([p.dir, 'shop']);
});
