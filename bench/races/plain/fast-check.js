// Gives a spec to `fc.scheduler()`, with fast-check's default of 100 runs. It prints, as JSON, how many seeds fail in
// each of two ways.
//
//   node plain/fast-check.js <spec> <package or fixed> <seeds>
//
// In both ways, fast-check chooses when each actor starts.
// - "basic" wraps calls in `scheduleFunction`, and lets time pass when nothing else is left.
// - "recipes" follows the advanced recipes of fast-check's guide to races: the scheduler also chooses when a call reaches
//   its server, and when the next timer fires. A second arbitrary makes one call fail, where the spec allows that.
import fc from 'fast-check';
import { load } from '../subjects.js';
import { clock } from './clock.js';
import { failureOf, mayFire } from './walk.js';

const FAULT = fc.option(fc.record({ nth: fc.nat(2), takesEffect: fc.boolean() }));

class FastCheckSchedule {
  pending = [];
  #isTimerScheduled = false;
  #isChoosing = true;
  #fallibleCalls = 0;
  /** For each ordered gate, when its latest call has run and when it has been answered. */
  #latest = new Map();

  constructor(bug, scheduler, usesRecipes, fault) {
    Object.assign(this, { bug, scheduler, usesRecipes, fault });
  }

  hold({ run, target, ordered, fails }) {
    const call = { madeAtMs: clock.elapsedMs };
    this.pending.push(call);
    const code = fails && this.#fallibleCalls++ === this.fault?.nth ? () => this.#fail(run) : run;
    const before = ordered ? this.#latest.get(target) : undefined;
    const arrival = () => (this.usesRecipes ? this.scheduler.schedule(Promise.resolve()) : undefined);
    const ran = Promise.resolve(before?.ran)
      .then(arrival)
      .then(() => Promise.allSettled([code()]));
    const answered = Promise.all([ran, before?.answered]).then(() => this.scheduler.scheduleFunction(() => ran)());
    if (ordered) this.#latest.set(target, { ran, answered });
    return answered.then(([{ status, value, reason }]) => {
      this.pending = this.pending.filter((each) => each !== call);
      if (status === 'rejected') throw reason;
      return value;
    });
  }

  start(_name, start) {
    this.scheduler.schedule(Promise.resolve()).then(start);
  }

  stopChoosing() {
    this.#isChoosing = false;
  }

  async move() {
    const timer = clock.earliest();
    if (this.scheduler.count() === 0) {
      if (timer) clock.fire(timer);
      return timer !== undefined;
    }
    if (timer && this.usesRecipes && this.#isChoosing && !this.#isTimerScheduled) this.#scheduleTimer();
    await this.scheduler.waitNext(1);
    return true;
  }

  async #scheduleTimer() {
    this.#isTimerScheduled = true;
    await this.scheduler.schedule(Promise.resolve());
    this.#isTimerScheduled = false;
    const timer = clock.earliest();
    if (timer && this.#isChoosing && mayFire(this.bug, timer, this.pending)) clock.fire(timer);
  }

  async #fail(run) {
    if (this.fault.takesEffect) await run();
    throw new Error('Injected failure');
  }
}

/** Whether one `fc.check` fails. */
async function finds(bug, usesRecipes, seed) {
  const property = fc.asyncProperty(
    fc.scheduler(),
    usesRecipes ? FAULT : fc.constant(null),
    async (scheduler, fault) => !(await failureOf(bug, new FastCheckSchedule(bug, scheduler, usesRecipes, fault))),
  );
  return (await fc.check(property, { seed, endOnFailure: true })).failed;
}

const [file, version, seeds] = process.argv.slice(2);
const found = { basic: 0, recipes: 0 };
for (let seed = 1; seed <= Number(seeds); seed++)
  for (const way of Object.keys(found))
    if (await finds(await load(file, version), way === 'recipes', seed)) found[way]++;
console.log(JSON.stringify(found));
