import { quoted } from '../data/file-error.js';
import type { TextFile } from '../data/text-file.js';
import {
  MAX_SUB_MODELS,
  type Model,
  type ModelSyntax,
  parameterFinder,
  type SubModel,
  type Warnings,
} from './model.js';
import { parameterReader, parseCount } from './parameters.js';
import { readRules } from './rules.js';
import { suggestParameter } from './terms.js';

/** Reads a model: a line for each parameter and sub-model, then rules over any number of lines. */
export function parseModel(source: TextFile, given: ModelSyntax, warnings: Warnings): Model {
  const { separator = ',', aliasSeparator = '|', negativePrefix = '~', caseSensitive = false } = given;
  const syntax = { separator, aliasSeparator, negativePrefix, caseSensitive };
  const model: Model = { source, syntax, parameters: [], subModels: [], rules: [] };
  const addParameter = parameterReader(model, warnings);
  const subModelLines: [line: string, offset: number][] = [];

  let offset = 0;
  for (const whole of source.text.split('\n')) {
    const line = whole.trim();
    const start = offset + whole.length - whole.trimStart().length;
    if (line !== '' && !line.startsWith('#')) {
      if (startsRule(line, separator)) break;
      if (line.startsWith('{') && (line.includes('}') || !line.includes(':'))) subModelLines.push([line, start]);
      else addParameter(whole.trimStart(), start);
    }
    offset += whole.length + 1;
  }
  if (model.parameters.every(({ result }) => result)) {
    throw source.error(0, 'The model has no parameter to combine.', 'Start it with lines such as "Name: a, b".');
  }
  if (subModelLines.length > MAX_SUB_MODELS) {
    const problem = `There are more than ${MAX_SUB_MODELS} sub-models, the limit.`;
    throw source.error(
      subModelLines[MAX_SUB_MODELS][1],
      problem,
      'Merge some, or raise the strength of the whole model.',
    );
  }
  model.subModels = subModelLines.flatMap(([line, start]) => readSubModel(model, line, start, warnings));
  model.rules = readRules(model, offset, warnings);
  return model;
}

/** Tells rules from parameters. A rule with a mistake is still a rule, and `Interface: a[0]` is still a parameter. */
function startsRule(line: string, separator: string): boolean {
  const opening = line.slice(0, 2000);
  const rest = opening.replace(/^(?:IF|NOT|[\s(])*/i, '');
  if (/^(?:$|#|Is(?:Nega|Posi)tive\s*(?:\(|$))/i.test(rest) || (rest.startsWith('[') && rest.includes(']')))
    return true;
  const head = opening.split(/[:"]/)[0];
  if (/^IF\b.*(?:\[|\bTHEN\b)/i.test(head)) return true;
  return separator !== ';' && line.endsWith(';') && !line.includes(':');
}

function readSubModel(model: Model, line: string, offset: number, warnings: Warnings): SubModel[] {
  const { source, syntax } = model;
  const end = line.indexOf('}');
  const inside = line.slice(1, end);
  const after = line.slice(end + 1).trim();
  const strength = after.startsWith('@') ? parseCount(after.slice(1)) : undefined;
  if (end < 0 || inside.trim() === '' || (after !== '' && strength === undefined)) {
    throw source.error(
      offset,
      'This sub-model is not well formed.',
      'Write it as "{ A, B, C } @ 2", with a strength of 1 or more.',
    );
  }
  const find = parameterFinder(model);
  const known = (names: string[]) => names.every((name) => find(name) !== undefined);
  const names = [',', syntax.separator].map((mark) => inside.split(mark)).find(known);
  if (names) return [{ parameters: [...new Set(names.flatMap((name) => find(name) ?? []))], strength }];
  const mark = inside.includes(',') ? ',' : syntax.separator;
  const unknown =
    inside
      .split(mark)
      .find((name) => find(name) === undefined)
      ?.trim() ?? '';
  const problem = `There is no parameter ${quoted(unknown)}, so THIS SUB-MODEL IS IGNORED.`;
  warnings.add(source.locationOf(offset), problem, () => suggestParameter(unknown, model));
  return [];
}
