import { idPartsOf } from '../../plan/route.js';
import type { SuiteIndex } from '../../plan/walk-index.js';
import { ABSENT, factorsOf } from '../../results/factors.js';
import { membersOf, type Ranges } from '../../search/space/ranges.js';
import { chunksOf } from '../chunks.js';
import type { Report } from '../report.js';
import { spelt } from '../text.js';
import { readWalkOutcomes, type WalkOutcomes } from '../walk-outcomes.js';

/** Some readers treat these characters as line ends, so they are escaped. */
const LINE_BREAKS = /[\u0085\u2028\u2029]/g;

/** One line for each planned walk, and then one with the summary. */
export async function* jsonl(report: Report): AsyncGenerator<string> {
  const outcomes = await readWalkOutcomes(report);
  if (outcomes) for (const { suite, walks } of outcomes.suites) yield* chunksOf(linesOf(suite, walks, outcomes));
  yield `${json({ type: 'summary', ...report.summary })}\n`;
}

function json(value: unknown): string {
  return JSON.stringify(value, (_, each) => (typeof each === 'string' ? each.toWellFormed() : each)).replace(
    LINE_BREAKS,
    spelt,
  );
}

const inside = (value: unknown): string => json(value).slice(1, -1);

/** Every piece of a line is encoded once, and a walk rebuilds its id and picks only from the first step that differs. */
function* linesOf(suite: SuiteIndex, walks: Ranges, { table, messages, failuresOf }: WalkOutcomes): Generator<string> {
  const { name, repeat, taken } = suite.plan;
  const factors = factorsOf(suite.plan);
  const parts = idPartsOf(suite.plan).map(({ dimension, texts }) => {
    const own = factors.filter((factor) => factor.dimension === dimension);
    const pickTexts = texts.map((_, option) =>
      own
        .filter(({ levelOf }) => levelOf[option] !== ABSENT)
        .map(({ name, levels, levelOf }) => `${json(name)}:${json(levels[levelOf[option]])}`)
        .join(','),
    );
    return { dimension, idTexts: texts.map(inside), pickTexts, digit: -1 };
  });
  const endings: string[] = [];
  const endingText = (code: number): string => {
    const ending = table.endings[code];
    const { outcome, step, after, errorClass, where, reason, tests } = ending;
    const failures = outcome === 'flaky' ? [] : failuresOf(name, ending);
    const named = failures.length > 0 && { failure: failures[0], failures };
    return inside({ outcome, step, after, errorClass, where, reason, tests, ...named });
  };
  const ids = [inside(`${name}[`)];
  const picks = [''];
  const suiteText = json(name);

  for (const number of membersOf(walks)) {
    const digits = suite.digitsOf(number);
    let at = 0;
    while (at < parts.length && parts[at].digit === digits[parts[at].dimension]) at++;
    for (; at < parts.length; at++) {
      const part = parts[at];
      part.digit = digits[part.dimension];
      const pick = part.pickTexts[part.digit];
      ids[at + 1] = ids[at] + part.idTexts[part.digit];
      picks[at + 1] = picks[at] && pick ? `${picks[at]},${pick}` : picks[at] + pick;
    }
    const id = repeat > 1 || taken?.[number] ? inside(suite.idOf(number, digits)) : `${ids[at]}]`;
    const code = table.codeAt(number);
    endings[code] ??= endingText(code);
    const message = table.endings[code].errorClass === undefined ? undefined : messages.get(number);
    yield `{"type":"walk","id":"${id}","number":${number},"suite":${suiteText},"picks":{${picks[at]}},${endings[code]}${message === undefined ? '' : `,"message":${json(message)}`}}\n`;
  }
}
