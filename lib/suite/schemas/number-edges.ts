import { type Alternative, type Guess, inside, outside } from './alternatives.js';

const FORMAT_BOUNDS: Record<string, [min: number, max: number]> = { int32: [-(2 ** 31), 2 ** 31 - 1] };

/** The bounds of a number, zero, and a value on each side that has no bound. */
export function* numberGuesses(schema: Alternative, isInteger: boolean): Generator<Guess> {
  const [multiple] = schema.all('multipleOf').sort((a, b) => b - a);
  const step = isInteger ? wholeMultipleOf(multiple ?? 1) : multiple;
  const ofFormats = schema.all('format').map((format) => FORMAT_BOUNDS[format] ?? [-Infinity, Infinity]);
  const lowest = [...schema.all('minimum'), ...ofFormats.map(([min]) => min)];
  const highest = [...schema.all('maximum'), ...ofFormats.map(([, max]) => max)];
  const min = lowestOf(lowest, schema.all('exclusiveMinimum'), step);
  const max = 0 - lowestOf(highest.map(negated), schema.all('exclusiveMaximum').map(negated), step);
  const [hasMin, hasMax] = [Number.isFinite(min), Number.isFinite(max)];
  const unit = step ?? 1;
  const base = hasMin ? min : hasMax ? max : 0;

  // Another keyword, such as `not`, may rule a bound out and leave its neighbour.
  if (hasMin) yield inside('min', min, tidy(min + unit));
  if (min < 0 && max > 0) yield inside(undefined, 0);
  if (hasMax) yield inside('max', max, tidy(max - unit));
  if (!hasMin) yield inside(undefined, tidy(Math.min(max, 0) - unit));
  if (!hasMax) yield inside(undefined, tidy(Math.max(min, 0) + unit));
  if (step === undefined) yield inside('fraction', ...[0.5, base + 0.5, base - 0.5].filter((each) => each % 1 !== 0));

  const distance = step === 1 ? '1' : 'step';
  if (hasMin)
    yield step
      ? outside(`min-${distance}`, tidy(min - step), -nextAbove(-min))
      : outside('below-min', -nextAbove(-min));
  if (hasMax)
    yield step ? outside(`max+${distance}`, tidy(max + step), nextAbove(max)) : outside('above-max', nextAbove(max));
  const near = min <= 0 && max > 0 ? 0 : base;
  if (isInteger) yield outside('fraction', near + 0.5);
  if (multiple !== undefined) yield outside('no-multiple', near + (isInteger ? 1 : multiple / 2));
}

const negated = (value: number): number => -value;
/** Takes off the noise that arithmetic leaves on a decimal, as in 0.30000000000000004. */
const tidy = (value: number): number => (Number.isInteger(value) ? value + 0 : Number(value.toPrecision(15)));

function wholeMultipleOf(step: number): number {
  for (let times = 1; times <= 1000; times++) if (Number.isInteger(tidy(step * times))) return tidy(step * times);
  return 1;
}

/** The lowest number, or multiple of `step`, that these lower bounds allow. */
function lowestOf(inclusive: number[], exclusive: number[], step: number | undefined): number {
  const [least, above] = [Math.max(...inclusive), Math.max(...exclusive)];
  if (!Number.isFinite(Math.max(least, above))) return -Infinity;
  if (step === undefined) return above >= least ? nextAbove(above) : least + 0;
  return tidy(Math.max(Math.ceil(tidy(least / step)), Math.floor(tidy(above / step)) + 1) * step);
}

/** The next number that a double can hold. */
function nextAbove(value: number): number {
  if (value === 0) return Number.MIN_VALUE;
  const bits = new BigInt64Array(Float64Array.of(value).buffer);
  bits[0] += value > 0 ? 1n : -1n;
  return new Float64Array(bits.buffer)[0] + 0;
}
