import { join } from 'node:path';
import { expect, test } from 'vitest';
import { project } from '../../support/project.js';
import { suiteFile } from '../../support/suite-file.js';
import { readAnnotations, readJunit } from './readers.js';

async function reportsOf(suite) {
  const made = project({ ...suiteFile(suite), 'step.md': '' });
  const env = { GITHUB_ACTIONS: 'true', GITHUB_STEP_SUMMARY: join(made.dir, 'step.md') };
  const { stdout, stderr } = await made.start(['--reporter', 'junit=r.xml,ctrf=r.ctrf'], { env }).done;
  const { trace, stdout: logs = [] } = JSON.parse(made.read('r.ctrf')).results.tests[1];
  return {
    terminal: stdout.replace(/^::.*$/gm, ''),
    'step summary': made.read('step.md'),
    junit: `${readJunit(made.read('r.xml'))[1].body}\n${made.read('r.xml').match(/<system-out>[^<]*/)}`,
    ctrf: [trace, ...logs].join('\n'),
    annotation: readAnnotations(`${stdout}\n${stderr}`)[0].message,
  };
}

test('every report has every section of a failure, except that an annotation has no logs', async () => {
  const { annotation, ...others } = await reportsOf(`export const s = suite('s')
    .params([{ size: 1, name: 'a' }, { size: 2, name: 'b' }, { size: 3, name: 'c' }])
    .action('mount', ['xfs'], (fs, { log }) => log('mounted', fs))
    .check('fits', ({ picks }) => { if (picks.size > 1) throw new RangeError('no room for ' + picks.size); });`);
  const sections = [
    /2 of 3 walks/,
    /RangeError: no room for 2/,
    /Fails whenever|Failed in/,
    /✓ mount +'?xfs'?\n *✗ fits/,
    /\d \| \.check\('fits'/,
    /Also s\[.*\n +RangeError: no room for 3/,
    /combwalk replay /,
  ];
  for (const [name, text] of Object.entries({ annotation, ...others }))
    for (const section of sections) expect(text, name).toMatch(section);
  for (const [name, text] of Object.entries(others)) expect(text, name).toContain('mount │ mounted xfs');
  expect(annotation).not.toContain('mounted xfs');
});

test('long errors push neither the steps nor the replay command out of an annotation', async () => {
  const { annotation } = await reportsOf(`export const s = suite('s')
    .params([{ size: 1, name: 'a' }, { size: 2, name: 'b' }])
    .check('fits', ({ picks }) => { throw new Error(picks.size + ' long'.repeat(2000)); });`);
  expect(annotation).toMatch(/✗ fits.*Also s\[.*combwalk replay [^\n]*$/s);
  expect(annotation.length).toBeLessThan(4096);
});
