import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { isUnreadable, parseRecord } from '../../../lib/store/record-codec.js';
import { Claim, Commit, RunRecord, Turn } from '../../../lib/store/records.js';
import { WalkChoices } from '../../../lib/worker/walk/walk-choices.js';
import { ROOT } from '../../support/project.js';

const stored = JSON.parse(
  readFileSync(join(ROOT, 'test/data/format-2/nights/runs/20261225-1744-rydgscdk/turns/000004/0.commit'), 'utf8'),
);
const parse = (schema, record): any => parseRecord(schema, () => JSON.stringify(record), 'the record');

test('the moves in a commit or a claim of format 2 become a record of choices', () => {
  const shrinking = { shortest: true, from: 7 };
  const details = [{ walk: 0, sequences: ['push pop', '()'], shrinking }, { walk: 1 }];
  const upgraded = [{ walk: 0, choices: { taken: ['push pop', '()'], shrinking } }, { walk: 1 }];
  expect(parse(Commit, { ...stored, details }).details).toEqual(upgraded);

  const failures = details.map((detail) => ({ ending: { outcome: 'failed' }, detail }));
  const claim = parse(Claim, { format: 2, token: 't', end: 2, deadline: 1, failures });
  expect(claim.failures.map(({ detail }) => detail)).toEqual(upgraded);
});

// States are not upgraded, so a run of release 0.2 that is resumed at a barrier has this form.
test("a walk's choices cross a barrier in the form of format 2", () => {
  const value = [[['push'], []], { kind: 'written', moves: [['push'], ['pop']] }];
  const carried = { key: 'sequences', name: 'sequences', value };
  const choices = WalkChoices.restore(0, carried);
  expect(choices.record.taken).toEqual(['push', '()']);
  expect(choices.given).toEqual({ kind: 'written', ids: [['push'], ['pop']] });
  expect(choices.carried).toEqual(carried);
});

test('an old record that is too damaged to upgrade is called damaged', () => {
  expect(() => parse(Commit, { ...stored, details: [null] })).toThrow(expect.toSatisfy(isUnreadable));
});

test('the fields that format 3 renamed keep their values', () => {
  const folder = join(ROOT, 'test/data/format-2/nights/runs/20261225-1744-rydgscdk');
  const [run, turn] = ['run.json', 'turns/000004/turn.json'].map((name) =>
    JSON.parse(readFileSync(join(folder, name), 'utf8')),
  );
  const singly = { ...turn, pass: { ...turn.pass, careful: true }, job: { ...turn.job, careful: true } };
  expect(parse(Turn, singly)).toMatchObject({ pass: { runSingly: true }, job: { runSingly: true } });
  expect(parse(RunRecord, { ...run, isTrial: true }).isDoctorRun).toBe(true);
  const trouble = { kind: 'worker', message: 'It could not start.' };
  expect(parse(Commit, { ...stored, trouble }).startError).toEqual(trouble);
});
