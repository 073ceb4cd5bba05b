export function half(n) {
  if (n % 2 === 1) {
    throw new RangeError('odd');
  }
  return n / 2;
}
