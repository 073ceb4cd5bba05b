import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { project, ROOT } from './support/project.js';
import { linkPackage, typeCheck } from './support/type-check.js';

// A code block with a title is a file. A page's files make one project, which must type-check and pass.

const pages = readdirSync(join(ROOT, 'docs'))
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);
const textOf = (page) => readFileSync(join(ROOT, page), 'utf8');
const filesOf = (page) =>
  Object.fromEntries(
    [...textOf(page).matchAll(/^```\w+ title="(.+)"\n([\s\S]*?)^```$/gm)].map(([, name, text]) => [name, text]),
  );

function projectOf(page) {
  const made = project({ 'package.json': '{ "type": "module" }', ...filesOf(page) });
  linkPackage(made);
  return made;
}

test.each(pages.filter((page) => Object.keys(filesOf(page)).length > 0))('the code in %s works', async (page) => {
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

test.each(['suites', 'serial-actions', 'fixtures', 'from-pytest', 'programs'])(
  'every snippet in docs/%s.md is such a file',
  (name) => {
    expect(textOf(`docs/${name}.md`).match(/^```(ts|js)$/gm)).toBeNull();
  },
);

test.skip('every link between pages leads somewhere', () => {
  const headingsOf = (page) =>
    [...textOf(page).matchAll(/^#+ (.+)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = ['README.md', 'CONTRIBUTING.md', ...pages].flatMap((page) =>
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
