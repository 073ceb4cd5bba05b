import { plural } from '../../../base/counts.js';
import { quoted } from '../data/file-error.js';
import {
  fold,
  MAX_PARAMETERS,
  MAX_VALUES,
  MAX_VALUES_IN_ALL,
  type Model,
  type Parameter,
  parseNumber,
  type Value,
  type Warnings,
} from './model.js';

type Written = Omit<Value, 'key'>;

/** Makes a function that adds a line such as `Name @ 3: a, b|c (2), ~d, <Other>` to the model. */
export function parameterReader(model: Model, warnings: Warnings): (line: string, offset: number) => void {
  const { source, syntax, parameters } = model;
  const byName = new Map<string, Parameter>();
  let valuesInAll = 0;

  return (line, offset) => {
    const colon = line.includes(':') ? line.indexOf(':') : line.indexOf(syntax.separator);
    if (colon < 0) {
      const remedy = 'Write a parameter as "Name: a, b" on one line, and start a comment with "#".';
      throw source.error(
        offset,
        `${quoted(line.trim())} is not a parameter with values, a sub-model or a rule.`,
        remedy,
      );
    }
    const { name, strength } = readName(line.slice(0, colon).trim());
    const earlier = byName.get(fold(name, syntax));
    if (earlier) {
      throw source.error(
        offset,
        `The parameter ${quoted(name)} is already defined on line ${source.locationOf(earlier.offset).line}.`,
        earlier.name === name ? 'Rename or remove one.' : 'Rename one, or make the model case-sensitive.',
      );
    }
    if (parameters.length === MAX_PARAMETERS) {
      throw source.error(
        offset,
        `There are more than ${plural(MAX_PARAMETERS, 'parameter')}, the limit.`,
        'Split the model.',
      );
    }

    const written: Written[] = [];
    for (const part of line.slice(colon + 1).split(syntax.separator)) {
      const text = part.trim();
      const reused = text.startsWith('<') && text.endsWith('>') && byName.get(fold(text.slice(1, -1), syntax));
      if (written.push(...(reused ? reused.values : [readValue(text, model)])) > MAX_VALUES) {
        const problem = `${quoted(name)} has more than ${plural(MAX_VALUES, 'value')}, the limit.`;
        throw source.error(offset, problem, 'Keep one value for each kind that behaves differently.');
      }
    }
    valuesInAll += written.length;
    if (valuesInAll > MAX_VALUES_IN_ALL) {
      const problem = `The model has more than ${plural(MAX_VALUES_IN_ALL, 'value')}, the limit.`;
      throw source.error(offset, problem, 'Split the model.');
    }
    if (written.every(({ negative }) => negative)) {
      const remedy = `Add a valid one, without "${syntax.negativePrefix}".`;
      throw source.error(offset, `All values of ${quoted(name)} are negative.`, remedy);
    }
    const comment = line.search(/\s#\s/);
    if (comment >= 0) {
      const remedy = () => 'If it starts a comment, move that to a line of its own.';
      warnings.add(source.locationOf(offset + comment + 1), 'This "#" is read as part of a value.', remedy);
    }

    const numbers = written.map(({ names }) => parseNumber(names[0]));
    const numeric = !numbers.includes(undefined);
    const values = written.map((value, at) => ({
      ...value,
      key: (numeric ? numbers[at] : undefined) ?? fold(value.names[0], syntax),
    }));
    const parameter = { name, offset, values, numeric, strength, result: name.startsWith('$') };
    parameters.push(parameter);
    byName.set(fold(name, syntax), parameter);
  };
}

/** A strength or a weight. As in PICT, a fraction is cut off. */
export function parseCount(text: string): number | undefined {
  const count = Math.trunc(parseNumber(text.trim()) ?? 0);
  return count >= 1 && Number.isFinite(count) ? count : undefined;
}

function readName(text: string): { name: string; strength?: number } {
  const parts = text.split('@');
  if (parts.length !== 2 || parseNumber(parts[1].trim()) === undefined) return { name: text };
  return { name: parts[0].trim(), strength: parseCount(parts[1]) };
}

function readValue(text: string, { syntax }: Model): Written {
  const bracket = text.endsWith(')') ? text.lastIndexOf('(') : -1;
  const weight = bracket < 0 ? undefined : parseCount(text.slice(bracket + 1, -1));
  const bare = weight === undefined ? text : text.slice(0, bracket).trim();
  const names = bare.split(syntax.aliasSeparator).map((name) => name.trim());
  const negative = names[0].startsWith(syntax.negativePrefix);
  if (negative) names[0] = names[0].slice(syntax.negativePrefix.length).trim();
  return { names, negative, weight: weight ?? 1 };
}
