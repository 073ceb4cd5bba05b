import { expect, test } from 'vitest';
import { readJunit } from '../../../../lib/worker/other-runners/junit-report.js';
import { project } from '../../../support/project.js';

test.each([
  ['ISO-8859-1', 'latin1', ''],
  ['UTF-16', 'utf16le', '\ufeff'],
  ['utf-16', 'utf8', ''],
  ['UTF-8', 'utf8', '\ufeff'],
])('reads a report that declares %s, and is written in %s', (declared, written, mark) => {
  const xml = `${mark}<?xml version="1.0" encoding="${declared}"?><testsuite><testcase name="crème"/></testsuite>`;
  expect(readJunit(Buffer.from(xml, written))).toMatchObject([{ name: 'crème' }]);
});

test.each([
  ['status="disabled">', 'skipped'],
  ['status="notrun" result="suppressed">', 'skipped'],
  ['status="run" result="skipped">', 'skipped'],
  ['status="run" result="completed">', 'passed'],
  ['status="fail">', 'failed'],
  ['><skipped/><failure/>', 'failed'],
  ['><error/><skipped/>', 'failed'],
  ['><skipped type="todo"/><failure/>', 'skipped'],
  ['><flakyFailure/>', 'flaky'],
])('a case with %s is %s', (rest, status) => {
  expect(readJunit(Buffer.from(`<testsuite><testcase name="t" ${rest}</testcase></testsuite>`))).toMatchObject([
    { status },
  ]);
});

test('our own report keeps each test and its failures below 30 MB, however many walks ran them', async () => {
  const { cli, read } = project({
    'one.case': '',
    'one.cjs': `const cases = Array.from({ length: 4000 }, (_, n) =>
        \`<testcase name="\${n} \${'long '.repeat(190)}">\${n === 7 && process.env.ROW > 5 ? '<failure message="late"/>' : ''}</testcase>\`);
      require('fs').writeFileSync(process.argv[2], \`<testsuite>\${cases.join('')}</testsuite>\`);`,
    'a.walk.mjs': `import { suite } from 'combwalk';
      export default suite('unit').param('ROW', [0, 1, 2, 3, 4, 5, 6, 7]).tests('file', {
        with: { command: ({ report }) => [process.execPath, 'one.cjs', report] }, files: ['one.case'], env: ({ picks }) => picks });`,
  });
  await cli('run', '--no-confirm', '--reporter', 'junit=junit.xml');
  const xml = read('junit.xml');
  expect(xml.length).toBeLessThan(30_000_000);
  expect(xml.match(/<testcase [^>]* › /g)).toHaveLength(4001);
  expect(xml.match(/<(error|failure) message="late"/g)).toHaveLength(2);
});
