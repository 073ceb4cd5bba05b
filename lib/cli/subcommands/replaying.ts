import { createInterface, type Interface } from 'node:readline';
import { formatCount } from '../../base/counts.js';
import { hasOwnCode } from '../../base/definition/step-kinds.js';
import { EXIT, UsageError } from '../../base/errors.js';
import { type Replay, type ReplayOptions, replay } from '../../commands/replay/replay.js';
import type { ReplayedStep } from '../../commands/replay/replayer.js';
import { errorText, logText, runErrorText, sourceText, stepLine } from '../../report/terminal/failure-text.js';
import { rateText } from '../../report/terminal/unsteady-text.js';
import { type Colours, coloursFor, indent, oneLine, printable } from '../../report/text.js';
import { interruptibly } from '../shared/interrupts.js';

export interface ReplayFlags extends ReplayOptions {
  step?: boolean;
  inspect?: number | true;
  file?: string[];
  timeout?: number;
  reporter?: string;
}

const INSPECTOR_PORT = 9229;
const NAME_WIDTH = 14;

/** Replays a walk in the foreground, printing each step as it ends. */
export async function showReplay(
  walk: string,
  { step: steps, inspect, file, timeout, reporter = 'default', ...flags }: ReplayFlags,
): Promise<void> {
  if (reporter !== 'default' && reporter !== 'json')
    throw new UsageError(`replay has no reporter "${reporter}".`, 'Choose default or json.');
  const out = reporter === 'json' ? process.stderr : process.stdout;
  const colours = coloursFor(out);
  const say = (text: string): void => void out.write(`${text}\n`);
  const keys = steps && process.stdin.isTTY ? createInterface({ input: process.stdin, terminal: false }) : undefined;

  await interruptibly(
    async (signal) => {
      signal.addEventListener('abort', () => keys?.close());
      const pause = keys && pauser(keys, () => out.write(colours.dim('    Enter: next step   c: to the end ')));
      const result = await replay({
        ...flags,
        walk,
        signal,
        files: file,
        timeoutMs: timeout,
        inspectPort: inspect === true ? INSPECTOR_PORT : inspect,
        onStart: ({ id = '', trace }) =>
          say(
            `${colours.bold(oneLine(id))}${trace ? colours.dim(`  ${trace.outcome} in run ${oneLine(trace.runId)}`) : ''}\n`,
          ),
        onNotice: (text) => console.error(printable(text)),
        onLog: (line) => say(indent(logText([line], colours), 4)),
        watchStep: (step) => {
          if (isShown(step, steps === true)) say(stepText(step, steps === true, colours));
        },
        onStep: pause && ((step) => (isShown(step, true) && hasCode(step) ? pause() : undefined)),
      }).finally(() => keys?.close());
      say(`\n${resultText(result, colours)}`);
      if (reporter === 'json') console.log(JSON.stringify({ ...result, trace: undefined, state: undefined }, null, 2));
      process.exitCode = signal.aborted ? EXIT.interrupted : exitCodeOf(result);
    },
    () => 'Left before the walk had ended: its undos and teardowns have not run.',
  );
}

function exitCodeOf({ ok, outcome }: Replay): number {
  if (!ok) return EXIT.failed;
  // As in a run, a walk that did not reach its end has shown nothing.
  return outcome === 'skipped' || outcome === 'cancelled' ? EXIT.infrastructure : EXIT.passed;
}

function pauser(keys: Interface, prompt: () => void): () => Promise<void> {
  const lines = keys[Symbol.asyncIterator]();
  let goesOn = false;
  return async () => {
    if (goesOn) return;
    prompt();
    const { done, value } = await lines.next();
    goesOn = done === true || value.trim() === 'c';
  };
}

const hasCode = ({ kind }: ReplayedStep): boolean => kind === 'barrier' || kind === 'undo' || hasOwnCode(kind);

function isShown({ kind, status }: ReplayedStep, withStates: boolean): boolean {
  return status !== 'passed' || (kind === 'barrier' ? withStates : kind !== 'use');
}

function stepText(step: ReplayedStep, withStates: boolean, colours: Colours): string {
  const { kind, name, shownState, recorded } = step;
  const title =
    kind === 'barrier'
      ? colours.dim(`─ barrier before ${oneLine(name)}`)
      : stepLine(
          { ...step, kind: step.move === undefined ? kind : 'move', name: kind === 'undo' ? `undo ${name}` : name },
          NAME_WIDTH,
          colours,
        );
  if (!withStates || !hasCode(step) || kind === 'serial' || kind === 'undo') return `  ${title}`;
  const state = (label: string, text: string): string =>
    `      ${colours.dim(label.padEnd(10))}${indent(printable(text), 16).trimStart()}`;
  const then =
    recorded === undefined
      ? []
      : [`${state('recorded', recorded)}${recorded === shownState ? '' : colours.yellow('  (differs)')}`];
  return [`  ${title}`, state('today', shownState), ...then].join('\n');
}

/** Says how little a pass proves, if the run found that the failure does not come every time. */
function doubtText({ trace, times }: Replay): string | undefined {
  if (trace?.passesAlone)
    return 'This proves nothing: in the run too, this failure came only beside other walks. Run the suite again.';
  if (!trace?.chance) return undefined;
  const { repeats } = trace.chance;
  const rate = `In the run, this failure came ${rateText(trace.chance)}`;
  if (trace.chance.isUnproven)
    return `${rate}, perhaps only beside other walks. So this proves little: run the suite again.`;
  return times >= repeats
    ? `${rate}. If it were still there, the chance of this many passes would be under 1 in 100.`
    : `${rate}, so this proves little. To be 99% sure, add --repeat ${repeats}.`;
}

function resultText(replayed: Replay, colours: Colours): string {
  const { outcome, ok, step, reason, error, errors, times } = replayed;
  const doubt = outcome === 'passed' && ok && doubtText(replayed);
  const count =
    times === 1 ? '' : outcome === 'passed' ? ` ${formatCount(times)} times` : `, on try ${formatCount(times)}`;
  const blocks = [
    ...(error
      ? [indent([errorText(error, colours), sourceText(error, colours, Infinity)].filter(Boolean).join('\n\n'), 2)]
      : []),
    ...errors.map((each) => runErrorText(each, colours)),
  ];
  const where = `${step === undefined ? '' : ` at ${step}`}${reason === undefined ? '' : `: ${reason}`}`;
  const verdict = outcome === 'passed' && !ok ? 'FAILED outside the walk' : outcome.toUpperCase();
  return [
    ...blocks,
    `${colours.bold((ok ? colours.green : colours.red)(verdict))}${oneLine(where)}${count}${doubt ? `\n${doubt}` : ''}`,
  ].join('\n\n');
}
