import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/project.js';

export const DOCS = readdirSync(join(ROOT, 'docs'))
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);
export const PAGES = ['README.md', 'CHANGELOG.md', 'CONTRIBUTING.md', 'bench/README.md', ...DOCS];

export const textOf = (page) => readFileSync(join(ROOT, page), 'utf8');

export const blocksOf = (text) =>
  [...text.matchAll(/^```(\w+)(?: title="(.+)")?\n([\s\S]*?)^```$/gm)].map(([, language, title, body]) => ({
    language,
    title,
    body,
  }));

/** The files that a page shows: a code block with a title is a file, or a diff of one. */
export const fileNamesOf = (page) => [...new Set(blocksOf(textOf(page)).flatMap(({ title }) => title ?? []))];

export const hasCommands = (page) => blocksOf(textOf(page)).some(({ language }) => language === 'console');
