// Holds docs/command-line.md to the code, in both directions.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { EXIT } from '../../lib/base/errors.js';
import { mergeConfig } from '../../lib/config/config-rules.js';
import { ROOT } from '../support/project.js';
import { commandsOf } from './commands.js';

const PAGE = 'docs/command-line.md';
/** combwalk sets these for processes of its own. */
const INNER_VARIABLES = ['COMBWALK_NODE'];

const sections = readFileSync(join(ROOT, PAGE), 'utf8').split(/^## /m);
const section = (title) => sections.find((text) => text.startsWith(`${title}\n`));
const codeIn = (text) => [...text.matchAll(/`([^`]+)`/g)].map(([, code]) => code.replaceAll('\\|', '|'));
const column = (text, at) => text.match(/^\| `.*/gm).flatMap((row) => codeIn(row.split(/(?<!\\)\|/)[at + 1]));

function expectSame(title, documented, real) {
  const edits = [
    ...real.filter((each) => !documented.includes(each)).map((each) => `add ${each}`),
    ...documented.filter((each) => !real.includes(each)).map((each) => `remove ${each}`),
  ];
  expect(real).not.toEqual([]);
  expect([...new Set(edits)], `Make these edits under "${title}" in ${PAGE}`).toEqual([]);
}

test('commands and their arguments', () => {
  const real = commandsOf()
    .filter(({ command }) => command.commands.length === 0)
    .map(({ name, command }) => `${name} ${command.usage().replace('[options]', '').trim()}`.trim());
  expectSame('Commands', column(section('Commands'), 0), real);
});

test('flags, and which commands take them', () => {
  // Each table follows a line such as "For `run` and `list`:".
  const documented = section('Flags')
    .split(/^For (?=`)/m)
    .slice(1)
    .flatMap((text) =>
      codeIn(text.slice(0, text.indexOf(':'))).flatMap((name) => column(text, 0).map((flag) => `${flag} for ${name}`)),
    );
  const real = commandsOf().flatMap(({ name, command }) => command.options.map(({ flags }) => `${flags} for ${name}`));
  expectSame('Flags', documented, real);
});

test('config keys, and the variables that set them', () => {
  const variables = [];
  const env = new Proxy({}, { get: (_, name) => void variables.push(name) });
  const keys = Object.keys(mergeConfig({}, env, {}));
  expectSame('Config', column(section('Config'), 0), keys);

  const flags = commandsOf().flatMap(({ command }) => command.options.map(({ long }) => long));
  expect(column(section('Config'), 1).filter((flag) => !flags.includes(flag))).toEqual([]);

  const named = readdirSync(join(ROOT, 'lib'), { recursive: true })
    .filter((name) => name.endsWith('.ts'))
    .flatMap((name) => readFileSync(join(ROOT, 'lib', name), 'utf8').match(/\bCOMBWALK_[A-Z_]+/g) ?? []);
  expectSame(
    'Config" or "Variables',
    [...column(section('Config'), 2), ...column(section('Variables'), 0)].filter((name) => /^COMBWALK_/.test(name)),
    [...variables, ...named].filter((name) => !INNER_VARIABLES.includes(name)),
  );
});

test('exit codes', () => {
  expectSame('Exit codes', column(section('Exit codes'), 0), Object.values(EXIT).map(String));
});
