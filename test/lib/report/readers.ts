// Reads each format as a strict consumer would.

import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import Ajv from 'ajv';
import addFormats from 'ajv-formats';
import { SaxesParser } from 'saxes';
import { expect } from 'vitest';

const require = createRequire(import.meta.url);
const validateCtrf = addFormats(new Ajv({ strict: false })).compile(
  require(join(dirname(require.resolve('ctrf')), 'ctrf-schema-0.0.json')),
);

export const EVERY_FORMAT = [
  'json=r.json',
  'jsonl=r.jsonl',
  'junit=r.xml',
  'ctrf=r.ctrf',
  'github=r.md',
  'html=r.html',
].flatMap((each) => ['--reporter', each]);

function parseXml(xml) {
  const open = [{ children: [], text: '' }];
  const parser = new SaxesParser();
  parser.on('opentag', ({ name, attributes }) => {
    const element = { tag: name, ...attributes, children: [], text: '' };
    open.at(-1).children.push(element);
    open.push(element);
  });
  parser.on('text', (text) => {
    open.at(-1).text += text;
  });
  parser.on('closetag', () => open.pop());
  parser.write(xml).close();
  return open[0].children[0];
}

/** The cases, after checking that the XML is well formed, its totals are true and its names are unique. */
export function readJunit(xml) {
  const root = parseXml(xml);
  const casesOf = ({ children }) =>
    children
      .filter(({ tag }) => tag === 'testcase')
      .map((each) => {
        const result = each.children.find(({ tag }) => ['failure', 'error', 'skipped'].includes(tag));
        return { ...each, status: result?.tag ?? 'passed', message: result?.message, body: result?.text };
      });
  const all = root.children.flatMap(casesOf);
  for (const [element, cases] of [[root, all], ...root.children.map((suite) => [suite, casesOf(suite)])]) {
    const count = (status) => String(cases.filter((each) => each.status === status).length);
    expect(element).toMatchObject({
      tests: String(cases.length),
      failures: count('failure'),
      errors: count('error'),
      skipped: count('skipped'),
    });
  }
  expect(new Set(all.map(({ classname, name }) => `${classname} ${name}`)).size).toBe(all.length);
  return all;
}

/** The results, after checking them against the published schema, and the totals against the tests. */
export function readCtrf(text) {
  const report = JSON.parse(text);
  validateCtrf(report);
  expect(validateCtrf.errors).toBeNull();
  const { summary, tests } = report.results;
  const count = (status) => tests.filter((each) => each.status === status).length;
  expect(summary).toMatchObject({
    tests: tests.length,
    passed: count('passed'),
    failed: count('failed'),
    skipped: count('skipped'),
  });
  return report.results;
}

export function readJsonl(text) {
  const lines = text
    .split(/[\n\r\u2028\u2029]/)
    .slice(0, -1)
    .map((line) => JSON.parse(line));
  return { walks: lines.slice(0, -1), summary: lines.at(-1) };
}

export function readAnnotations(text) {
  return [...text.matchAll(/^\s*::(\S+) ([^\n]*?)::([^\n]*)/gm)].map(([, level, properties, message]) => ({
    level,
    ...Object.fromEntries(
      properties.split(',').map((each) => /^(\w+)=(.*)$/s.exec(each).slice(1).map(decodeURIComponent)),
    ),
    message: decodeURIComponent(message),
  }));
}

/** Checks the files of `EVERY_FORMAT`, and the annotations in `stdout`. */
export function expectRedEverywhere({ read }, stdout, verdict) {
  expect(JSON.parse(read('r.json')).verdict).toBe(verdict);
  expect(readJsonl(read('r.jsonl')).summary.verdict).toBe(verdict);
  expect(readJunit(read('r.xml')).filter(({ status }) => status === 'error' || status === 'failure')).not.toEqual([]);
  expect(readCtrf(read('r.ctrf')).summary.failed).toBeGreaterThan(0);
  expect(read('r.md').split('\n')[0]).toContain(`combwalk: ${verdict}`);
  expect(read('r.html')).toContain(`<title>${verdict.toUpperCase()}:`);
  expect(readAnnotations(stdout).map(({ level }) => level)).toContain('error');
}
