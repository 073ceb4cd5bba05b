import { plural } from '../../base/counts.js';
import { type ShownSchedule, scheduleLineText } from '../../results/schedules.js';
import { type Colours, oneLine } from '../text.js';

const MAX_NAME_WIDTH = 20;

/** One line for each move. Of more than `mostLines`, the middle is left out, since a failure shows at the end. */
export function scheduleText({ lines }: ShownSchedule, colours: Colours, mostLines = Infinity): string {
  const width = Math.min(MAX_NAME_WIDTH, Math.max(0, ...lines.map(({ actor }) => actor.length)));
  const texts = lines.map((line) => {
    const text = oneLine(scheduleLineText(line, width));
    return line.isDeviation ? colours.bold(text) : text;
  });
  const hidden = texts.length - mostLines;
  if (hidden > 1)
    texts.splice(
      Math.floor(mostLines / 3),
      hidden,
      colours.dim(`  … ${plural(hidden, 'more line')}, which --verbose shows`),
    );
  return texts.join('\n');
}
