// The code of a made-up project, as a list of its bugs, and what a run of that code must show.

export const SUITES = ['a', 'b'];
const PICKS = ['ext4', 'xfs'].flatMap((fs) => [1, 64].map((size) => ({ fs, size })));
const CONDITIONS = [{}, { fs: 'ext4' }, { fs: 'xfs' }, { size: 64 }, ...PICKS];
/** What each kind of bug does to a reply. Two kinds spoil the same field, and every message has an id or a time. */
const KINDS = {
  lost: "reply.name = 'lost ' + randomUUID()",
  garbled: "reply.name = 'garbled at ' + new Date().toISOString()",
  admin: 'reply.admin = true',
  refused: "reply.error = 'refused request ' + randomUUID()",
};
const ACTIONS = ['inc', 'reset'];

export const HEALTHY = { padding: 0, bugs: [], brokenActions: [] };

/** The code after one commit, in which a bug arrives, moves, changes, starts or stops flaking, or goes. */
export function changed(code, pick) {
  const bug = code.bugs.length > 0 ? pick(code.bugs) : undefined;
  const others = code.bugs.filter((each) => each !== bug);
  // At each of a suite's two places, one bug at most spoils each field.
  const slotOf = ({ suite, place, kind }) => [suite, place, KINDS[kind].split(' ')[0]].join();
  const adding = (bugs, added) => ({
    ...code,
    bugs: [...bugs.filter((each) => slotOf(each) !== slotOf(added)), added],
  });
  const kind = pick(Object.keys(KINDS));
  const action = pick(ACTIONS);
  const arrives = () =>
    adding(code.bugs, {
      suite: pick(SUITES),
      place: pick([0, 1]),
      kind,
      when: pick(CONDITIONS),
      isFlaky: pick([false, false, true]),
    });
  if (!bug) return arrives();
  return pick([
    arrives,
    () => adding(code.bugs, { ...bug, kind }),
    () => adding(others, { ...bug, kind }),
    () => adding(others, { ...bug, place: 1 - bug.place }),
    () => adding(others, { ...bug, when: pick(CONDITIONS) }),
    () => adding(others, { ...bug, isFlaky: !bug.isFlaky }),
    () => ({ ...code, bugs: others }),
    () => ({
      ...code,
      brokenActions: ACTIONS.filter((each) => code.brokenActions.includes(each) !== (each === action)),
    }),
  ])();
}

const holds = (when, picks) => Object.entries(when).every(([name, value]) => picks[name] === value);

/**
 * Each walk with its `bugs` that no retry gets past, and with those of them that a run `shows`, since the first that
 * throws hides the rest. The sequences of the suite `moves` count as one walk.
 */
export function walksOf({ bugs, brokenActions }) {
  const orderOf = ({ place, kind }) => 2 * place + Number(kind !== 'refused');
  const nameOf = (bug) => `${bug.suite} line ${orderOf(bug)} ${bug.kind}`;
  const walks = SUITES.flatMap((suite) =>
    PICKS.map((picks) => {
      const own = bugs.filter((bug) => bug.suite === suite && !bug.isFlaky && holds(bug.when, picks));
      const shown = own.filter((bug) => orderOf(bug) === Math.min(...own.map(orderOf)));
      return { id: `${suite}[fs=${picks.fs},size=${picks.size}]`, bugs: own.map(nameOf), shows: shown.map(nameOf) };
    }),
  );
  return [
    ...walks,
    { id: 'moves[use=?]', bugs: brokenActions, shows: brokenActions.length > 0 ? [brokenActions.join()] : [] },
  ];
}

/** A flaky bug shows in the first attempt of a walk, which leaves a mark in the folder that `MARKS` names. */
export function sourceOf({ padding, bugs, brokenActions }) {
  const spoilers = bugs.map(
    ({ suite, place, kind, when, isFlaky }) =>
      `if (name === '${suite}' && place === ${place} && holds(${JSON.stringify(when)}, picks) && (isFirst || ${!isFlaky})) ${KINDS[kind]};`,
  );
  return `import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { existsSync, writeFileSync } from 'node:fs';
import { suite } from 'combwalk';
${'\n'.repeat(padding)}
const holds = ${holds};
function call(name, place, picks, isFirst) {
  const reply = { name: 'ann', admin: false };
  ${spoilers.join('\n  ')}
  return reply;
}
const suiteOf = (name) => suite(name).param('fs', ['ext4', 'xfs']).param('size', [1, 64]).check('replies', ({ picks }) => {
  const mark = process.env.MARKS + name + picks.fs + picks.size;
  const isFirst = !existsSync(mark);
  writeFileSync(mark, '');
  let reply = call(name, 0, picks, isFirst);
  if (reply.error) throw new Error(reply.error);
  assert.deepEqual(reply, { name: 'ann', admin: false });
  reply = call(name, 1, picks, isFirst);
  if (reply.error) throw new Error(reply.error);
  assert.deepEqual(reply, { name: 'ann', admin: false });
});
${SUITES.map((name) => `export const ${name} = suiteOf('${name}');`).join('\n')}
export const moves = suite('moves').state(() => ({ real: 0, model: 0 }))
  .invariant('agrees', ({ state }) => assert.equal(state.real, state.model))
  .explore('use', ({ action }) => [
    action('inc', ({ state }) => { state.model++; state.real += state.model === 2 && ${brokenActions.includes('inc')} ? 2 : 1; }),
    action('reset', ({ state }) => { state.model = 0; state.real = ${brokenActions.includes('reset') ? -1 : 0}; }),
  ], { walks: 40 });
`;
}
