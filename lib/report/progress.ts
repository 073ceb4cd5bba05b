import type { RunEvent } from './events.js';
import { logText } from './failure-text.js';
import { tallyText } from './summary-text.js';
import { coloursFor, formatCount, oneLine, plural, printable } from './text.js';

const PLAIN_LINE_EVERY_MS = 10_000;

/** Shows a run as it goes: one line that is redrawn on a terminal, and elsewhere a plain line now and then. */
export function progressOn(stream: NodeJS.WriteStream): (event: RunEvent) => void {
  const colours = coloursFor(stream);
  const redraws = stream.isTTY && process.env.TERM !== 'dumb';
  let status = '';
  let timer: NodeJS.Timeout | undefined;
  const draw = (): void => void (redraws && stream.write(`\r\x1b[2K\x1b[?7l${status}\x1b[?7h`));
  const say = (line: string): void => {
    stream.write(`${redraws ? '\r\x1b[2K' : ''}${line}\n`);
    draw();
  };

  return (event) => {
    if (event.type === 'notice') say(printable(event.text));
    if (event.type === 'output') say(logText([event.line], colours));
    if (event.type === 'failure')
      say(`${colours.red('✗')} ${oneLine(event.id)}: ${oneLine(event.error.message).slice(0, 200)}`);
    if (event.type === 'start') {
      const { planned, suites, on, workers, seed } = event;
      say(
        colours.dim(
          `${plural(planned, 'walk')} in ${plural(suites.length, 'suite')}, on ${on} with up to ${plural(workers, 'worker')}${seed === undefined ? '' : `, --seed ${seed}`}`,
        ),
      );
      if (!redraws) timer = setInterval(() => status && say(status), PLAIN_LINE_EVERY_MS).unref();
    }
    if (event.type === 'progress') {
      const { tally, planned, pass, epoch, doing, stopping } = event;
      const ended = Object.values(tally).reduce((sum, count) => sum + count, 0);
      const place = `${pass > 1 ? `pass ${pass}, ` : ''}epoch ${epoch}: ${oneLine(doing)}${stopping ? ' (winding down)' : ''}`;
      status = [`${formatCount(ended)}/${formatCount(planned)}`, tallyText(tally, colours), colours.dim(place)]
        .filter(Boolean)
        .join('  ');
      draw();
    }
    if (event.type === 'end') {
      clearInterval(timer);
      status = '';
      draw();
    }
  };
}
