/** A set of walk numbers: `[first, end, first, end, …]`, in order, with no two ranges touching. Ends are excluded. */
export type Ranges = number[];

export function rangeOf(first: number, end: number): Ranges {
  return first < end ? [first, end] : [];
}

/** Adds a range that starts no earlier than any range already there. */
export function append(ranges: Ranges, first: number, end: number): void {
  if (first >= end) return;
  const last = ranges.length - 1;
  if (last > 0 && first <= ranges[last]) ranges[last] = Math.max(ranges[last], end);
  else ranges.push(first, end);
}

export function sizeOf(ranges: Ranges): number {
  let size = 0;
  for (let at = 0; at < ranges.length; at += 2) size += ranges[at + 1] - ranges[at];
  return size;
}

/** The position of the first range that ends after `number`. */
function positionOf(ranges: Ranges, number: number): number {
  let low = 0;
  let high = ranges.length / 2;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (ranges[2 * middle + 1] > number) high = middle;
    else low = middle + 1;
  }
  return 2 * low;
}

export function includes(ranges: Ranges, number: number): boolean {
  return ranges[positionOf(ranges, number)] <= number;
}

/** The least member that is at least `from`. */
export function firstFrom(ranges: Ranges, from: number): number | undefined {
  const at = positionOf(ranges, from);
  return at < ranges.length ? Math.max(ranges[at], from) : undefined;
}

/** The members from `first` up to `end`, but no more than `most` of them. */
export function slice(ranges: Ranges, first: number, end: number, most = Number.POSITIVE_INFINITY): Ranges {
  const part: Ranges = [];
  for (let at = positionOf(ranges, first), left = most; at < ranges.length && ranges[at] < end && left > 0; at += 2) {
    const from = Math.max(ranges[at], first);
    const to = Math.min(ranges[at + 1], end, from + left);
    append(part, from, to);
    left -= to - from;
  }
  return part;
}

export function union(sets: readonly Ranges[]): Ranges {
  const pairs: [number, number][] = [];
  for (const ranges of sets) for (let at = 0; at < ranges.length; at += 2) pairs.push([ranges[at], ranges[at + 1]]);
  const all: Ranges = [];
  for (const [first, end] of pairs.sort((a, b) => a[0] - b[0])) append(all, first, end);
  return all;
}

export function subtract(ranges: Ranges, other: Ranges): Ranges {
  const rest: Ranges = [];
  for (let at = 0, cut = 0; at < ranges.length; at += 2) {
    let from = ranges[at];
    while (cut < other.length && other[cut + 1] <= from) cut += 2;
    for (let next = cut; next < other.length && other[next] < ranges[at + 1]; next += 2) {
      append(rest, from, other[next]);
      from = other[next + 1];
    }
    append(rest, from, ranges[at + 1]);
  }
  return rest;
}

export function intersect(ranges: Ranges, other: Ranges): Ranges {
  return other.length === 0 ? [] : subtract(ranges, subtract(ranges, other));
}

export function* membersOf(ranges: Ranges): Generator<number> {
  for (let at = 0; at < ranges.length; at += 2)
    for (let number = ranges[at]; number < ranges[at + 1]; number++) yield number;
}

/** The position of the last item that starts at or before `number`. */
export function lastAtOrBefore(starts: ArrayLike<number>, number: number): number {
  let low = 0;
  for (let high = starts.length - 1; low < high; ) {
    const middle = (low + high + 1) >>> 1;
    if (starts[middle] <= number) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** `most` members of a set, or all if it has no more. The gaps are uneven, so that no digit is the same in them all. */
export function spreadOver(ranges: Ranges, size: number, most: number): number[] {
  const stride = Math.max(1, size / most);
  const members: number[] = [];
  for (let taken = 0, at = 0, before = 0; taken < Math.min(size, most); taken++) {
    const jitter = stride > 1 ? (Math.imul(taken + 1, 0x9e3779b1) >>> 0) / 2 ** 32 : 0;
    const rank = Math.floor((taken + jitter) * stride);
    for (; rank >= before + ranges[at + 1] - ranges[at]; at += 2) before += ranges[at + 1] - ranges[at];
    members.push(ranges[at] + rank - before);
  }
  return members;
}

/** The set of these numbers, in any order. */
export function rangesOf(numbers: Iterable<number>): Ranges {
  const ranges: Ranges = [];
  for (const number of Float64Array.from(numbers).sort()) append(ranges, number, number + 1);
  return ranges;
}

/** Ranges as short text that compresses well: the distance from each bound to the next. */
export function packRanges(ranges: Ranges): string {
  return ranges.map((bound, at) => bound - (ranges[at - 1] ?? 0)).join();
}

export function unpackRanges(text: string): Ranges {
  const ranges = text === '' ? [] : text.split(',').map(Number);
  for (let at = 1; at < ranges.length; at++) ranges[at] += ranges[at - 1];
  return ranges;
}
