// Numbers all sequences of up to some length, so that sequences with the same start have adjacent numbers.

/** How many sequences of at most `length` moves there are, with `width` moves to choose from. */
export function countSequences(width: number, length: number): number {
  let count = 1;
  for (let left = length; left > 0; left--) count = 1 + width * count;
  return count;
}

/** The sequence with this number, as positions among the moves. */
export function sequenceAt(number: number, width: number, length: number): number[] {
  const positions: number[] = [];
  for (let rest = number; rest > 0; ) {
    const each = countSequences(width, length - positions.length - 1);
    positions.push(Math.floor((rest - 1) / each));
    rest = (rest - 1) % each;
  }
  return positions;
}
