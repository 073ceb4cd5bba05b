import { clip } from '../base/values/show.js';
import { costOf } from '../results/details.js';
import { attribute, currentWalk } from './guard/attribution.js';
import { BARE_SETTINGS } from './protocol/limits.js';
import type { Notice } from './protocol/protocol.js';
import { wallClock } from './walk/clock.js';
import { ErrorReader } from './walk/error-reader.js';
import type { Runtime } from './walk/runtime.js';

/** How many distinct errors one worker reports. One error is enough to fail the run. */
const MAX_ERRORS = 200;
const MAX_WARNINGS = 100;
/** Output outside any walk is dropped while there is more than this in a second. */
const MAX_OUTPUT_A_SECOND = 1024 * 1024;

/** The runtime of a worker. A notice that every walk might repeat is sent only once. */
export function workerRuntime(send: (notice: Notice) => void): Runtime {
  const [fixtures, errors] = [new Set<string>(), new Set<string>()];
  const sendOnce = (sent: Set<string>, key: string, notice: Notice): void => {
    if (sent.has(key)) return;
    sent.add(key);
    send(notice);
  };
  const warned = new Set<string>();
  const warn = (text: string): void => {
    if (warned.has(text) || warned.size >= MAX_WARNINGS) return;
    warned.add(text);
    send({ type: 'warning', text: clip(text) });
  };
  let output = { second: 0, size: 0 };
  const print = (notice: Notice & { type: 'output' }): void => {
    const atMs = wallClock();
    if (Math.floor(atMs / 1000) !== output.second) output = { second: Math.floor(atMs / 1000), size: 0 };
    output.size += costOf(notice.line);
    if (output.size <= MAX_OUTPUT_A_SECOND || runtime.echoes) send({ ...notice, atMs });
  };
  const notify = (notice: Notice): void => {
    if (notice.type === 'holds') sendOnce(fixtures, notice.name, notice);
    else if (notice.type === 'warning') warn(notice.text);
    else if (notice.type === 'output') print(notice);
    else if (notice.type !== 'error') send(notice);
    else if (errors.size < MAX_ERRORS) sendOnce(errors, notice.error.message, notice);
  };
  const runtime: Runtime = {
    settings: BARE_SETTINGS,
    errors: new ErrorReader(),
    attribute,
    currentWalk,
    notify,
    isWorker: true,
  };
  return runtime;
}
