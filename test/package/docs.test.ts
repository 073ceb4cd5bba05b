import { existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { CLI, project, ROOT } from '../support/project.js';
import { linkPackage, typeCheck } from '../support/type-check.js';
import { follow } from './follow-page.js';
import { execute } from './install.js';
import { blocksOf, DOCS, PAGES, textOf } from './pages.js';

// A code block with a title is a file. A page's files make one project, which must type-check and pass.

const filesOf = (page) =>
  Object.fromEntries(blocksOf(textOf(page)).flatMap(({ title, body }) => (title ? [[title, body]] : [])));
// The code of these pages has bugs on purpose. first-use.ts follows the tutorial in installed projects.
const WITH_BUGS = ['docs/tutorial.md', 'docs/failures.md', 'docs/load.md', 'docs/generated-values.md', 'docs/races.md'];
const withCode = DOCS.filter((page) => !WITH_BUGS.includes(page) && Object.keys(filesOf(page)).length > 0);

function projectOf(page) {
  const made = project({ 'package.json': '{ "type": "module" }', ...filesOf(page) });
  linkPackage(made, 'aws-cdk-lib', 'vitest');
  return made;
}

test.each(withCode)('the code in %s works', async (page) => {
  const made = projectOf(page);
  const names = Object.keys(filesOf(page));
  if (names.some((name) => name.endsWith('.ts'))) expect(await typeCheck(made)).toBe('');
  if (names.some((name) => name.includes('.walk.')))
    expect(await made.summary('run')).toMatchObject({ verdict: 'passed', failures: [] });
  for (const name of names.filter((each) => each.endsWith('.mjs'))) {
    const { code, stdout, stderr } = await made.start([], { entry: join(made.dir, name) }).done;
    expect(code, stdout + stderr).toBe(0);
  }
});

test('every snippet of code is such a file', () => {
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

test.each(['README.md', ...WITH_BUGS.slice(1)])('the examples in %s print what it shows', async (page) => {
  const made = project();
  linkPackage(made, 'fast-check', 'yaml', 'zod');
  mkdirSync(join(made.dir, 'node_modules/.bin'));
  symlinkSync(CLI, join(made.dir, 'node_modules/.bin/combwalk'));
  await follow(textOf(page), made.dir, (command) => execute(made.dir, ['sh', '-c', command]));
  expect(await typeCheck(made)).toBe('');
});
