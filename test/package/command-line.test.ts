// Holds the manual's tables of commands, flags and config keys to the code, in both directions.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { EXIT } from '../../lib/base/errors.js';
import { mergeConfig } from '../../lib/project/config/config-rules.js';
import { ROOT } from '../support/project.js';
import { commandsOf } from './commands.js';
import { PAGES, textOf } from './pages.js';

/** combwalk sets these for processes of its own. */
const INNER_VARIABLES = ['COMBWALK_NODE'];

const section = (title, page = 'docs/command-line.md') =>
  textOf(page)
    .split(/^## /m)
    .find((text) => text.startsWith(`${title}\n`));
const codeIn = (text) => [...text.matchAll(/`([^`]+)`/g)].map(([, code]) => code.replaceAll('\\|', '|'));
/** The rows of a text's tables, each cell as a list of the code in it. */
const rowsOf = (text) =>
  text.match(/^\| `.*/gm).map((row) =>
    row
      .split(/(?<!\\)\|/)
      .slice(1)
      .map(codeIn),
  );
const keysIn = (text) => rowsOf(text).flatMap(([keys]) => keys);

function expectSame(title, documented, real) {
  const edits = [
    ...real.filter((each) => !documented.includes(each)).map((each) => `add ${each}`),
    ...documented.filter((each) => !real.includes(each)).map((each) => `remove ${each}`),
  ];
  expect(real).not.toEqual([]);
  expect([...new Set(edits)], `Make these edits under "${title}" in the manual`).toEqual([]);
}

test('commands and their arguments', () => {
  const real = commandsOf()
    .filter(({ command }) => command.commands.length === 0)
    .map(({ name, command }) => `${name} ${command.usage().replace('[options]', '').trim()}`.trim());
  expectSame('Commands', keysIn(section('Commands')), real);
});

test('flags, and which commands take them', () => {
  // A table follows a line such as "For `run` and `list`:". The last has its commands in a column.
  const [groups, others] = section('Flags').split('### Other commands');
  const documented = [
    ...groups
      .split(/^For (?=`)/m)
      .slice(1)
      .map((text) => [keysIn(text), codeIn(text.slice(0, text.indexOf(':')))]),
    ...rowsOf(others),
  ].flatMap(([flags, names]) => names.flatMap((name) => flags.map((flag) => `${flag} for ${name}`)));
  const real = commandsOf().flatMap(({ name, command }) => command.options.map(({ flags }) => `${flags} for ${name}`));
  expectSame('Flags', documented, real);
});

test("the manual's examples use only flags that their commands have", () => {
  const commands = commandsOf();
  const unknown = PAGES.flatMap((page) =>
    [...textOf(page).matchAll(/\bcombwalk ([^`\n#]*?)(?: -- |[`\n#])/g)].flatMap(([, line]) => {
      const named = (words) => commands.find(({ name }) => name === words);
      const { options } = (named(line.split(' ')[0]) ?? named('run')).command;
      const flags = line.match(/--[a-z-]+/g) ?? [];
      return flags
        .filter((flag) => flag !== '--help' && !options.some(({ long }) => long === flag))
        .map((flag) => `${flag} in ${page}`);
    }),
  );
  expect(unknown).toEqual([]);
});

const withFlags = () => rowsOf(section('Config').split(/^\| Key +\| Flag .*/m)[1]);
const variableOf = (flag) => `COMBWALK_${flag.slice(2).toUpperCase().replaceAll('-', '_')}`;

test('config keys, and the flags that set them', () => {
  expectSame('Config', keysIn(section('Config')), Object.keys(mergeConfig({}, {}, {})));
  // The reporters' flag and variable are read with the reports. For any other key, a bad value names its flag.
  for (const [[key], [flag]] of withFlags().filter(([[key]]) => key !== 'reporters'))
    expect(() => mergeConfig({ [key]: Symbol() }, {}, {})).toThrow(`${flag} is `);
});

test('variables', () => {
  const read = [];
  mergeConfig({}, new Proxy({}, { get: (_, name) => void read.push(name) }), {});
  const named = readdirSync(join(ROOT, 'lib'), { recursive: true })
    .filter((name) => name.endsWith('.ts'))
    .flatMap((name) => textOf(`lib/${name}`).match(/\bCOMBWALK_[A-Z_]+/g) ?? []);
  expectSame(
    'Config" or "Variables',
    [...withFlags().map(([, [flag]]) => variableOf(flag)), ...keysIn(section('Variables'))].filter((name) =>
      /^COMBWALK_/.test(name),
    ),
    [...read, ...named].filter((name) => !INNER_VARIABLES.includes(name)),
  );
});

test.each([
  ['Settings', 'docs/aws.md', 'aws-config-type.ts', /interface StackSettings \{\n([\s\S]*?)^\}/m],
  ["A host's keys", 'docs/ssh.md', 'host-type.ts', /interface Host \{\n([\s\S]*?)^\}/m],
  ['The bundle setting', 'docs/loading.md', 'config-type.ts', /bundle\?: \{\n([\s\S]*?)^ {2}\}/m],
])('the keys under "%s" in %s', (title, page, file, type) => {
  const [, members] = type.exec(textOf(`lib/project/config/${file}`));
  expectSame(title, keysIn(section(title, page)), members.match(/(?<=^ +)\w+/gm));
});

test('exit codes', () => {
  expectSame('Exit codes', keysIn(section('Exit codes')), Object.values(EXIT).map(String));
});
