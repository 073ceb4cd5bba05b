import { asPasted } from '../../base/command.js';
import { formatCount, formatMs, plural } from '../../base/counts.js';
import type { RunEvent } from '../../results/events.js';
import { type Colours, coloursFor, oneLine, printable } from '../text.js';
import { logText } from './failure-text.js';
import { tallyText, type Verbosity } from './summary-text.js';

const REDRAW_EVERY_MS = 1000;
const PLAIN_LINE_EVERY_MS = 10_000;
/** No rate is shown before this time, since it would mostly measure start-up. */
const RATE_AFTER_MS = 1000;
const FAILURES_SHOWN = 10;
const MAX_MESSAGE_LENGTH = 200;

type Progress = RunEvent & { type: 'progress' };

/** Where a pass stands, once it has taken `elapsedMs`. */
export function statusText(progress: Progress, elapsedMs: number, colours: Colours): string {
  const { tally, planned, pass, epoch, doing, stopping, endsAt } = progress;
  const ended = Object.values(tally).reduce((sum, count) => sum + count, 0);
  const perSecond = (1000 * ended) / elapsedMs;
  const rate =
    perSecond < 10 ? Number(perSecond.toPrecision(2)) : formatCount(Number(perSecond.toPrecision(3)).toFixed());
  const left = stopping
    ? 'winding down'
    : `${formatMs(Math.ceil(endsAt ? Math.max(0, endsAt - Date.now()) / 1000 : (planned - ended) / perSecond) * 1000).replace('.0', '')} left`;
  const where = [pass > 1 && `pass ${pass}`, progress.hasSerialActions && `epoch ${epoch}`].filter(Boolean).join(', ');
  const hasRate = elapsedMs >= RATE_AFTER_MS && ended > 0 && ended < planned;
  return [
    `${formatCount(ended)}/${formatCount(planned)}`,
    tallyText(tally, colours),
    hasRate ? `${rate}/s, ${left}` : stopping && left,
    colours.dim(`${where ? `${where}: ` : ''}${oneLine(doing)}`),
  ]
    .filter(Boolean)
    .join('  ');
}

/** Shows a run as it goes: one line that is redrawn on a terminal, and elsewhere a plain line now and then. */
export function progressOn(stream: NodeJS.WriteStream, verbosity: Verbosity = 'normal'): (event: RunEvent) => void {
  const colours = coloursFor(stream);
  const redraws = stream.isTTY && process.env.TERM !== 'dumb' && verbosity !== 'quiet';
  let progress: Progress | undefined;
  let passStartedMs = 0;
  let failures = 0;
  let timer: NodeJS.Timeout | undefined;
  const status = (): string => (progress ? statusText(progress, Date.now() - passStartedMs, colours) : '');
  // With wrapping off, a long line stays one line, which the next can replace.
  const draw = (): void => void (redraws && stream.write(`\r\x1b[2K\x1b[?7l${status()}\x1b[?7h`));
  const say = (line: string): void => {
    stream.write(`${redraws ? '\r\x1b[2K' : ''}${line}\n`);
    draw();
  };

  return (event) => {
    if (event.type === 'notice') say(printable(asPasted(event.text)));
    if (verbosity === 'quiet') return;
    if (event.type === 'output') say(logText([event.line], colours));
    if (event.type === 'failure' && (++failures <= FAILURES_SHOWN || verbosity === 'verbose')) {
      const [first] = printable(event.error.message).trim().split('\n');
      const message = oneLine(first.slice(0, MAX_MESSAGE_LENGTH).replace(/:$/, '') || event.error.name);
      say(`${colours.red('✗')} ${oneLine(event.id)}: ${message}`);
    }
    if (event.type === 'start') {
      const { planned, suites, on, workers, seed, timeBudgetMs } = event;
      const lead = timeBudgetMs ? `${formatMs(timeBudgetMs)} for the most useful of ` : '';
      say(
        colours.dim(
          `${lead}${plural(planned, 'walk')} in ${plural(suites.length, 'suite')}, on ${oneLine(on)} with up to ${plural(workers, 'worker')}${seed === undefined ? '' : `, --seed ${seed}`}`,
        ),
      );
      clearInterval(timer);
      timer = redraws
        ? setInterval(draw, REDRAW_EVERY_MS)
        : setInterval(() => progress && say(status()), PLAIN_LINE_EVERY_MS);
      timer.unref();
    }
    if (event.type === 'progress') {
      // When a suite starts over, the pass changes but the tally goes on. Restart the clock only when the tally does.
      if (!progress || (event.pass !== progress.pass && Object.keys(event.tally).length === 0))
        passStartedMs = Date.now();
      progress = event;
      draw();
    }
    if (event.type === 'end') {
      clearInterval(timer);
      progress = undefined;
      draw();
    }
  };
}
