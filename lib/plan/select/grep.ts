import { formatCount } from '../../base/counts.js';
import { messageOf, UsageError } from '../../base/errors.js';
import { countOf, NONE } from '../../search/space/walk-set.js';
import { idPartsOf } from '../route.js';
import type { SuiteSpace } from '../suite-space.js';
import { END, looksLikeId, START, splitRepeat, walksContaining } from './id-search.js';

/** A pattern that is not plain text has to be tried on every id. */
const MAX_IDS_TRIED = 10_000_000;

/** Turns a pattern, or a pasted id, into a function that finds its walks among `within`. */
export function grepper(pattern: string, suiteNames: string[]): (space: SuiteSpace, within: number) => number {
  const isId =
    looksLikeId(pattern) && suiteNames.some((name) => pattern.startsWith(`${name}[`)) && /[=,]|\[\]$/.test(pattern);
  const texts = isId ? [splitRepeat(pattern)[0]] : plainTextsOf(pattern);
  if (texts) {
    return ({ diagrams, shape }, within) =>
      diagrams.and(
        within,
        texts.reduce((all, text) => diagrams.or(all, walksContaining(diagrams, shape, text)), NONE),
      );
  }
  const expression = compile(pattern);
  return ({ diagrams, shape }, within) => {
    if (countOf(diagrams.freeze(within)) > MAX_IDS_TRIED) {
      throw new UsageError(
        `The pattern ${pattern} would have to be tried on more than ${formatCount(MAX_IDS_TRIED)} ids of suite "${shape.name}".`,
        'Select with --pick, or with plain text: escape each of . * + ? ( ) [ ] { } with a backslash.',
      );
    }
    const parts = idPartsOf(shape);
    return diagrams.filter(within, (read) =>
      expression.test(`${shape.name}[${parts.map(({ dimension, texts }) => texts[read(dimension)]).join('')}]`),
    );
  };
}

function compile(pattern: string): RegExp {
  try {
    return new RegExp(pattern);
  } catch (error) {
    throw new UsageError(`${messageOf(error)}.`, 'Correct the pattern; escape a bracket with a backslash.');
  }
}

/** The alternatives of a pattern that has only plain text, escaped punctuation, `|` and anchors. */
function plainTextsOf(pattern: string): string[] | undefined {
  const texts: string[] = [];
  const alternative = /(\^?)((?:\\[^\w]|[^\\^$.*+?()[\]{}|])+)(\$?)(?:\|(?!$)|$)/y;
  while (alternative.lastIndex < pattern.length) {
    const match = alternative.exec(pattern);
    if (!match) return undefined;
    texts.push(`${match[1] && START}${match[2].replace(/\\(.)/gs, '$1')}${match[3] && END}`);
  }
  return texts.length > 0 ? texts : undefined;
}
