/** Arithmetic in the finite field of `order` elements, by tables indexed `a * order + b`. */
export interface Field {
  order: number;
  sums: Uint16Array;
  products: Uint16Array;
  negatives: Uint16Array;
  inverses: Uint16Array;
}

/** The prime of which this number is a power, if there is one. */
export function primeBase(number: number): number | undefined {
  let prime = 2;
  while (prime < number && number % prime !== 0) prime++;
  let power = prime;
  while (power < number) power *= prime;
  return power === number ? prime : undefined;
}

/** The smallest field with at least this many elements. An element is a polynomial, its coefficients the digits. */
export function fieldOfAtLeast(size: number): Field {
  let order = size;
  while (!primeBase(order)) order++;
  const prime = primeBase(order) as number;
  const sums = new Uint16Array(order * order);
  const negatives = new Uint16Array(order);
  for (let a = 0; a < order; a++) {
    for (let b = 0; b < order; b++) {
      const higher = a + b === 0 ? 0 : sums[Math.floor(a / prime) * order + Math.floor(b / prime)];
      sums[a * order + b] = higher * prime + ((a + b) % prime);
      if (sums[a * order + b] === 0) negatives[a] = b;
    }
  }

  // Try each value for the power of x that overflows, until the powers of x reach every element but zero.
  let powers: number[] = [];
  for (let overflow = 1; new Set(powers).size < order - 1 || powers.includes(0); overflow++) {
    powers = [1];
    while (powers.length < order) {
      const shifted = powers[powers.length - 1] * prime;
      let next = shifted % order;
      for (let carry = Math.floor(shifted / order); carry > 0; carry--) next = sums[next * order + overflow];
      powers.push(next);
    }
    if (powers.pop() !== 1) powers = [];
  }
  const products = new Uint16Array(order * order);
  const inverses = new Uint16Array(order);
  for (const [i, a] of powers.entries()) {
    for (const [j, b] of powers.entries()) products[a * order + b] = powers[(i + j) % powers.length];
    inverses[a] = powers[(powers.length - i) % powers.length];
  }
  return { order, sums, products, negatives, inverses };
}

export function dot({ order, sums, products }: Field, a: ArrayLike<number>, b: ArrayLike<number>): number {
  let sum = 0;
  for (let at = 0; at < a.length; at++) sum = sums[sum * order + products[a[at] * order + b[at]]];
  return sum;
}

/**
 * Writes into `normal` a vector whose dot product with each given one is zero. `matrix` holds one vector fewer than
 * their length, end to end, and is overwritten. False if they are dependent.
 */
export function findNormal(field: Field, matrix: Int32Array, normal: Int32Array): boolean {
  const { order, sums, products, negatives, inverses } = field;
  const { length } = normal;
  const end = (length - 1) * length;
  let pivots = 0;
  for (let row = 0; row < end; row += length) {
    let pivot = 0;
    while (pivot < length && matrix[row + pivot] === 0) pivot++;
    if (pivot === length) return false;
    pivots |= 1 << pivot;
    const scale = inverses[matrix[row + pivot]] * order;
    for (let at = pivot; at < length; at++) matrix[row + at] = products[scale + matrix[row + at]];
    for (let other = 0; other < end; other += length) {
      const factor = negatives[matrix[other + pivot]] * order;
      if (other === row || factor === 0) continue;
      for (let at = pivot; at < length; at++) {
        matrix[other + at] = sums[matrix[other + at] * order + products[factor + matrix[row + at]]];
      }
    }
  }
  const free = 31 - Math.clz32(~pivots & (pivots + 1));
  normal[free] = 1;
  for (let row = 0; row < end; row += length) {
    let pivot = 0;
    while (pivot === free || matrix[row + pivot] === 0) pivot++;
    normal[pivot] = negatives[matrix[row + free]];
  }
  return true;
}
