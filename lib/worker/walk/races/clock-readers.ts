// Makes `Date`, `performance.now` and `process.hrtime` tell a race's code its virtual time. They are replaced once, since
// modules keep references to them, and each call looks up whose code is asking. All other code still gets the real time.

import { currentClock } from './virtual-clock.js';

const NS_A_MS = 1_000_000n;
const NS_A_SECOND = 1_000_000_000n;

let areReplaced = false;

export function replaceClockReaders(): void {
  if (areReplaced) return;
  areReplaced = true;
  const { Date: RealDate, performance } = globalThis;
  const [realDateNow, realNow] = [RealDate.now, performance.now.bind(performance)];
  const { hrtime } = process;

  const dateNow = (): number => {
    const clock = currentClock();
    return clock ? clock.startDateMs + clock.read() : realDateNow();
  };
  const now = (): number => {
    const clock = currentClock();
    return clock ? clock.startNowMs + clock.read() : realNow();
  };
  const VirtualDate = new Proxy(RealDate, {
    apply: () => new RealDate(dateNow()).toString(),
    construct: (_, args, kind) => Reflect.construct(RealDate, args.length > 0 ? args : [dateNow()], kind),
  });
  Object.assign(RealDate, { now: dateNow });
  // Code tells a date by `value.constructor === Date`.
  RealDate.prototype.constructor = VirtualDate;
  globalThis.Date = VirtualDate;
  performance.now = now;

  const originNs = hrtime.bigint() - BigInt(Math.floor(realNow())) * NS_A_MS;
  const bigint = (): bigint => (currentClock() ? originNs + BigInt(now()) * NS_A_MS : hrtime.bigint());
  const pair = ([seconds, nanoseconds] = [0, 0]): [number, number] => {
    const ns = bigint() - BigInt(seconds) * NS_A_SECOND - BigInt(nanoseconds);
    return [Number(ns / NS_A_SECOND), Number(ns % NS_A_SECOND)];
  };
  process.hrtime = Object.assign(pair, { bigint });
}
