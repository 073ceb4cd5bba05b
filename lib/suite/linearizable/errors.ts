// The errors with which `linearizable` says that a history has no order, or that it could not tell.

import { formatCount } from '../../base/counts.js';
import { withGist } from '../../base/errors.js';
import type { Call, Fault, Witness } from '../../base/histories/call.js';
import { faultsAround, historyLines } from '../../base/histories/history-text.js';
import { briefValue, moveText, shownCall } from '../../base/histories/shown-call.js';

const MOST_RESULTS_NAMED = 6;

export class NotLinearizable extends Error {
  override name = 'NotLinearizable';
  declare readonly witness: Witness;

  constructor(witness: Witness, faults: readonly Fault[]) {
    const { call, possible, calls } = witness;
    const shown = calls.map((each) => shownCall(each, each === call ? 'unexplained' : 'witness'));
    const lines = historyLines(shown, faultsAround(faults, calls[0].startMs, call.endMs as number));
    const title = `client ${call.client} got ${briefValue(call.result)} from ${moveText(call)}, where only ${listOf(possible)} was possible.`;
    super([title, ...lines.map((line) => `  ${line}`)].join('\n'));
    // Not enumerable, since other test runners would print it again, and without masking its secrets.
    Object.defineProperty(this, 'witness', { value: witness });
    withGist(this, '');
  }
}

export class NotDecided extends Error {
  override name = 'NotDecided';

  constructor(reached: Call, maxSteps: number | undefined) {
    const spent = maxSteps === undefined ? 'its memory' : `its ${formatCount(maxSteps)} steps`;
    super(
      `Whether the history is linearizable is not decided: the search used up ${spent}.\n` +
        `It found no order that gets past ${shownCall(reached).text} of client ${reached.client}, at ${(reached.startMs / 1000).toFixed(3)} s.\n` +
        'Use fewer clients, spread the calls over more keys, or call noEffect() where a call certainly did nothing.' +
        (maxSteps === undefined ? '' : " Or raise the model's maxSteps."),
    );
    withGist(this, '');
  }
}

function listOf(results: unknown[]): string {
  const texts = results.map(briefValue).sort();
  if (texts.length > MOST_RESULTS_NAMED) texts.splice(MOST_RESULTS_NAMED, texts.length, 'some other value');
  return texts.length === 1 ? texts[0] : `${texts.slice(0, -1).join(', ')} or ${texts.at(-1)}`;
}
