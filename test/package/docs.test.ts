import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { needs } from '../support/needs.js';
import { ROOT } from '../support/project.js';
import { followInNewProject } from './page-project.js';
import { DOCS, fileNamesOf, hasCommands, PAGES, textOf } from './pages.js';

// The commands of these pages need LocalStack or sshd. So first-use.ts and test/contract/, which have those, follow them.
const NEED_A_SERVER = ['docs/tutorial.md', 'docs/localstack.md', 'docs/ssh.md'];
const pages = ['README.md', ...DOCS].filter((page) => !NEED_A_SERVER.includes(page));

test.for(pages.filter(hasCommands))('the examples in %s print what it shows', async (page, { skip }) => {
  skip(fileNamesOf(page).some((name) => name.endsWith('.py')) && !needs('pytest', 'python3-pytest'));
  await followInNewProject(page);
});

// A page that shows no command says nothing about its results, so its files must pass.
test.each(pages.filter((page) => !hasCommands(page) && fileNamesOf(page).length > 0))(
  'the code in %s works',
  async (page) => {
    const made = await followInNewProject(page);
    const names = fileNamesOf(page);
    if (names.some((name) => name.includes('.walk.')))
      expect(await made.summary('run')).toMatchObject({ verdict: 'passed', failures: [] });
    for (const name of names.filter((each) => each.endsWith('.mjs'))) {
      const { code, stdout, stderr } = await made.start([], { entry: join(made.dir, name) }).done;
      expect(code, stdout + stderr).toBe(0);
    }
  },
);

test('the pages that other tests follow have commands to follow', () => {
  expect(NEED_A_SERVER.filter((page) => !hasCommands(page))).toEqual([]);
});

test('every snippet of code has a title, and so is tested as a file', () => {
  expect(PAGES.filter((page) => /^```(ts|js)$/m.test(textOf(page)))).toEqual([]);
});

test('every link between pages leads somewhere', () => {
  const headingsOf = (page) =>
    [...textOf(page).matchAll(/^#+ (.+)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = PAGES.flatMap((page) =>
    [
      ...textOf(page)
        .replace(/^```[\s\S]*?^```$/gm, '')
        .matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g),
    ].flatMap(([link, path, heading]) => {
      const target = path ? join(dirname(page), path) : page;
      return existsSync(join(ROOT, target)) && (!heading || headingsOf(target).includes(heading))
        ? []
        : `${page} ${link}`;
    }),
  );
  expect(broken).toEqual([]);
});

test('the README lists every page', () => {
  const [, table] = textOf('README.md').split('## Manual');
  expect(PAGES.filter((page) => page !== 'README.md' && !table.includes(`(${page})`))).toEqual([]);
});
