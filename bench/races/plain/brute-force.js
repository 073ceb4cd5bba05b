// Finds the fewest deviations with which a spec fails, by trying every schedule. It shares no code with combwalk, and
// follows the same rules for the possible moves and the default move. It prints the fewest for each failure, as JSON.
//
//   node plain/brute-force.js <spec> <claims>
//
// The claims are JSON too: for each failure's message, the number of deviations beyond which it need not be looked for.
import { load } from '../subjects.js';
import { clock, currentActor } from './clock.js';
import { failureOf, mayFire } from './walk.js';

const MAX_SCHEDULES = 100_000;
const MAX_EARLY_TIMERS = 8;

/** Takes the given moves, each a position among the possible ones, and then default moves. */
class GivenSchedule {
  pending = [];
  /** How many moves were possible at each point of the race. */
  widths = [];
  #starts = [];
  #age = 0;
  #last = {};
  #earlyTimers = 0;
  #hasFault = false;
  #isChoosing = true;

  constructor(bug, given) {
    Object.assign(this, { bug, given });
  }

  hold(call) {
    const own = { ...call, actor: currentActor.getStore(), age: this.#age++, madeAtMs: clock.elapsedMs };
    return new Promise((resolve) => this.pending.push(Object.assign(own, { resolve })));
  }

  start(actor, start) {
    const move = { actor, age: this.#age++ };
    move.take = () => {
      this.#starts = this.#starts.filter((each) => each !== move);
      start();
    };
    this.#starts.push(move);
  }

  stopChoosing() {
    this.#isChoosing = false;
  }

  move() {
    const moves = this.#possibleMoves();
    if (moves.length === 0) return false;
    this.#last = moves[this.#isChoosing ? (this.given[this.widths.push(moves.length) - 1] ?? 0) : 0];
    this.#last.take();
    return true;
  }

  /** The default move is the first. */
  #possibleMoves() {
    const calls = this.pending.filter((call) => this.#hasTurn(call));
    const moves = [...this.#starts, ...calls.map((call) => this.#nextMoveOf(call))].sort((a, b) => a.age - b.age);
    const { call: lastCall, actor: lastActor } = this.#last;
    const first =
      moves.find(({ call }) => call && call === lastCall) ?? moves.find(({ actor }) => actor === lastActor) ?? moves[0];
    const faults = this.#hasFault ? [] : calls.filter(({ fails }) => fails).flatMap((call) => this.#faultsOf(call));
    if (!first) return this.#timeMoves(false);
    return [first, ...moves.filter((move) => move !== first), ...this.#timeMoves(true), ...faults];
  }

  /** The calls of an ordered gate run in order, and are answered in order. */
  #hasTurn({ ordered, target, age, result }) {
    const isAhead = (other) => other.target === target && other.age < age && (result || !other.result);
    return !ordered || !this.pending.some(isAhead);
  }

  #nextMoveOf(call) {
    const take = call.result ? () => this.#answer(call, call.result) : () => this.#run(call);
    return { call, actor: call.actor, age: call.age, take };
  }

  #faultsOf(call) {
    const fault = (takesEffect) => ({
      actor: call.actor,
      take: () => {
        this.#hasFault = true;
        if (takesEffect) this.#run(call);
        this.#answer(call, Promise.reject(new Error('Injected failure')));
      },
    });
    return call.result ? [fault(false)] : [fault(false), fault(true)];
  }

  #timeMoves(isEarly) {
    const timer = clock.earliest();
    if (!timer || (isEarly && (this.#earlyTimers >= MAX_EARLY_TIMERS || !mayFire(this.bug, timer, this.pending))))
      return [];
    const take = () => {
      if (isEarly) this.#earlyTimers++;
      clock.fire(timer);
    };
    return [{ actor: timer.actor, take }];
  }

  #run(call) {
    call.result = call.run();
    call.result.catch(() => {});
  }

  #answer(call, result) {
    this.pending = this.pending.filter((each) => each !== call);
    call.resolve(result);
  }
}

/** The schedules that have one more deviation than the tried ones, after their last. */
function* branchesOf(tried) {
  for (const { given, widths } of tried)
    for (let at = given.length; at < widths.length; at++)
      for (let move = 1; move < widths[at]; move++) yield [...given, ...Array(at - given.length).fill(0), move];
}

/** `cleared` is the number of deviations up to which every schedule was tried. */
async function search(bug, claims) {
  const fewest = {};
  let [level, schedules] = [[[]], 0];
  for (let deviations = 0; ; deviations++) {
    const isWanted = ([failure, most]) => !(failure in fewest) && deviations <= most;
    const tried = [];
    for (const given of level) {
      if (++schedules > MAX_SCHEDULES || !Object.entries(claims).some(isWanted))
        return { fewest, cleared: deviations - 1 };
      const schedule = new GivenSchedule(bug, given);
      const failure = await failureOf(bug, schedule);
      if (failure) fewest[failure] ??= deviations;
      tried.push({ given, widths: schedule.widths });
    }
    if (tried.length === 0) return { fewest, cleared: Number.MAX_SAFE_INTEGER };
    level = branchesOf(tried);
  }
}

const [file, claims] = process.argv.slice(2);
console.log(JSON.stringify(await search(await load(file, 'package'), JSON.parse(claims))));
