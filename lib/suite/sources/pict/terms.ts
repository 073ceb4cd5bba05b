import { plural } from '../../../base/counts.js';
import { quoted, suggestName } from '../data/file-error.js';
import {
  type Condition,
  fold,
  MAX_COMPARISONS,
  type Model,
  type Parameter,
  parameterFinder,
  parseNumber,
  type Value,
  type Warnings,
} from './model.js';
import type { Scanner } from './scanner.js';

type Key = Value['key'];
type Spend = (steps: number) => void;

// Longer signs come first, so that `<=` is not read as `<`.
const RELATIONS: [sign: string, holds: (left: Key, right: Key) => boolean][] = [
  ['<>', (left, right) => left !== right],
  ['<=', (left, right) => left <= right],
  ['>=', (left, right) => left >= right],
  ['=', (left, right) => left === right],
  ['<', (left, right) => left < right],
  ['>', (left, right) => left > right],
];

/** Stands for a term on an unknown parameter, whose rule is dropped. */
const UNKNOWN: Condition = { kind: 'and', parts: [] };

/** Reads the comparisons and functions that rules are made of, and checks their names and types. */
export class Terms {
  /** How many unknown parameters have been met. */
  unknown = 0;
  private steps = 0;
  private readonly find: (name: string) => number | undefined;

  constructor(
    private readonly scanner: Scanner,
    private readonly model: Model,
    private readonly warnings: Warnings,
  ) {
    this.find = parameterFinder(model);
  }

  read(): Condition {
    const { scanner } = this;
    const offset = scanner.offset;
    if (scanner.take('ISNEGATIVE')) return this.negativity(offset);
    if (scanner.take('ISPOSITIVE')) return { kind: 'not', part: this.negativity(offset) };
    if (!scanner.take('[')) {
      throw scanner.expected(
        'a [parameter]',
        'Put its name in square brackets. Define parameters above the first rule.',
      );
    }
    const left = this.parameter(scanner.until(']'), offset);
    const not = scanner.take('NOT');
    const word = scanner.take('IN') ? this.set(left) : scanner.take('LIKE') ? this.like(left, offset) : undefined;
    if (word) return not ? { kind: 'not', part: word } : word;
    const relation = not ? undefined : RELATIONS.find(([sign]) => scanner.take(sign));
    if (!relation) throw scanner.expected('a comparison', 'Use =, <>, <, <=, >, >=, IN, NOT IN, LIKE or NOT LIKE.');
    const [sign, holds] = relation;
    if (scanner.sees('[')) return this.pair(left, offset, holds);
    const key = this.literal(left, sign === '=' || sign === '<>');
    return onValue(left, (value) => holds(value.key, key));
  }

  /** `IsNegative(Name)`, or with no name, whether any value is. */
  private negativity(offset: number): Condition {
    this.scanner.close('(', 'Write IsNegative(Name) or IsPositive(Name).');
    const name = this.scanner.until(')').trim();
    const test = (value: Value) => value.negative;
    if (name !== '') {
      const bare = this.find(name) === undefined ? name.replace(/^\[(.*)\]$/, '$1') : name;
      return onValue(this.parameter(bare, offset), test);
    }
    const parts = this.model.parameters.flatMap(({ result, values }, at) => {
      this.spend(offset, values.length + 100);
      return result ? [] : [onValue(at, test)];
    });
    return { kind: 'or', parts };
  }

  private set(left: number | undefined): Condition {
    const remedy = 'Write a set as {1, 2} or {"a", "b"}.';
    this.scanner.close('{', remedy);
    const keys = new Set<Key>();
    do keys.add(this.literal(left, true));
    while (this.scanner.take(','));
    this.scanner.close('}', remedy);
    return onValue(left, ({ key }) => keys.has(key));
  }

  private like(left: number | undefined, offset: number): Condition {
    if (left !== undefined && this.model.parameters[left].numeric) {
      const problem = `LIKE is for text, but all values of ${quoted(this.model.parameters[left].name)} are numbers.`;
      throw this.model.source.error(offset, problem, 'Use IN, or a comparison.');
    }
    const spend: Spend = (steps) => this.spend(offset, steps);
    if (this.scanner.sees('['))
      return this.pair(left, offset, (text, pattern) => matches(`${text}`, `${pattern}`, spend));
    const pattern = `${this.literal(left, false)}`;
    return onValue(left, ({ key }) => matches(`${key}`, pattern, spend));
  }

  private pair(left: number | undefined, offset: number, holds: (left: Key, right: Key) => boolean): Condition {
    const { scanner, model } = this;
    const rightOffset = scanner.offset;
    scanner.take('[');
    const right = this.parameter(scanner.until(']'), rightOffset);
    if (left === undefined || right === undefined) return UNKNOWN;
    const [one, other] = [model.parameters[left], model.parameters[right]];
    if (one === other)
      throw model.source.error(offset, `${quoted(one.name)} is compared with itself.`, 'Name another parameter.');
    if (one.numeric !== other.numeric) {
      throw model.source.error(offset, `${typeOf(one)}, but ${typeOf(other)}.`, 'Compare parameters of one type.');
    }
    this.spend(offset, one.values.length * other.values.length);
    return { kind: 'pair', parameters: [left, right], test: (a, b) => holds(a.key, b.key) };
  }

  /** Reads a number or a string. With `exact`, it warns if the parameter has no such value. */
  private literal(left: number | undefined, exact: boolean): Key {
    const { scanner, model } = this;
    const offset = scanner.offset;
    const written = scanner.take('"') ? scanner.until('"') : scanner.number();
    if (written === undefined) {
      throw scanner.expected('a number, a "string" or a [parameter]', 'Put text between double quotation marks.');
    }
    const key = typeof written === 'string' ? fold(written, model.syntax) : written;
    if (left === undefined) return key;
    const parameter = model.parameters[left];
    if (parameter.numeric !== (typeof key === 'number')) {
      const [kind, remedy] = parameter.numeric
        ? ['text', 'Write a number, without quotation marks.']
        : ['a number', `Put it between quotation marks: "${written}".`];
      throw model.source.error(offset, `This is ${kind}, but ${typeOf(parameter)}.`, remedy);
    }
    const at = parameter.values.findIndex((value) => value.key === key);
    this.spend(offset, (at < 0 ? parameter.values.length : at) / 8);
    if (exact && at < 0) {
      const problem = `${quoted(parameter.name)} has no value ${quoted(`${written}`)}.`;
      const names = () => parameter.values.map((value) => value.names[0]);
      this.warnings.add(model.source.locationOf(offset), problem, () => suggestName(`${written}`, names()));
    }
    return key;
  }

  private parameter(name: string, offset: number): number | undefined {
    const { parameters, source } = this.model;
    const at = this.find(name);
    if (at === undefined) {
      this.unknown++;
      const problem = `There is no parameter ${quoted(name)}, so THIS RULE IS IGNORED.`;
      this.warnings.add(source.locationOf(offset), problem, () => suggestParameter(name, this.model));
    } else {
      this.spend(offset, parameters[at].values.length);
    }
    return at;
  }

  private spend(offset: number, steps: number): void {
    this.steps += steps;
    if (this.steps <= MAX_COMPARISONS) return;
    const problem = `The rules up to here take more than ${plural(MAX_COMPARISONS, 'comparison')}, the limit.`;
    throw this.model.source.error(offset, problem, 'Use fewer rules or fewer values.');
  }
}

export function suggestParameter(name: string, { parameters }: Model): string {
  const names = parameters.map((parameter) => parameter.name);
  return suggestName(name, names);
}

function onValue(parameter: number | undefined, test: (value: Value) => boolean): Condition {
  return parameter === undefined ? UNKNOWN : { kind: 'value', parameter, test };
}

function typeOf({ name, values }: Parameter): string {
  const text = values.find(({ names }) => parseNumber(names[0]) === undefined);
  return text ? `${quoted(name)} holds text, such as ${quoted(text.names[0])}` : `${quoted(name)} holds only numbers`;
}

/** Matches `*` and `?`. Only the last star is ever tried again, where a regular expression could take exponential time. */
function matches(whole: string, glob: string, spend: Spend): boolean {
  spend(whole.length + glob.length);
  const [text, pattern] = [[...whole], [...glob]];
  let [at, patternAt, star, starAt] = [0, 0, -1, 0];
  while (at < text.length) {
    spend(1);
    if (pattern[patternAt] === '*') [star, starAt] = [patternAt++, at];
    else if (pattern[patternAt] === '?' || pattern[patternAt] === text[at]) [at, patternAt] = [at + 1, patternAt + 1];
    else if (star >= 0) [at, patternAt] = [++starAt, star + 1];
    else return false;
  }
  return pattern.slice(patternAt).every((mark) => mark === '*');
}
