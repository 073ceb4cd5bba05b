// Checks a covering array against a list of forbidden combinations. It shares no code with the generator.

/** Every ascending choice of `count` items. */
export function* choices(items, count, from = 0) {
  if (count === 0) yield [];
  for (let at = from; count > 0 && at <= items.length - count; at++) {
    for (const rest of choices(items, count - 1, at + 1)) yield [items[at], ...rest];
  }
}

/** Whether the picks, a map from dimension to option, can be extended to a row that has nothing forbidden. */
function extensible(sizes, forbidden, picks) {
  const open = forbidden
    .filter((ban) => ban.every(([at, option]) => (picks.get(at) ?? option) === option))
    .map((ban) => ban.filter(([at]) => !picks.has(at)));
  if (open.length === 0) return true;
  const shortest = open.reduce((a, b) => (b.length < a.length ? b : a));
  if (shortest.length === 0) return false;
  const [[at]] = shortest;
  for (let option = 0; option < sizes[at]; option++) {
    if (extensible(sizes, open, new Map([[at, option]]))) return true;
  }
  return false;
}

/** Counts the rows that are invalid, the tuples that valid rows hold, and the possible tuples that none holds. */
export function check({ sizes, strength, forbidden = [] }, rows) {
  const valid = rows.filter(
    (row) =>
      sizes.every((size, at) => Number.isInteger(row[at]) && row[at] >= 0 && row[at] < size) &&
      !forbidden.some((ban) => ban.every(([at, option]) => row[at] === option)),
  );
  const constrained = new Set(forbidden.flat().map(([at]) => at));
  const answers = new Map();
  let covered = 0;
  let missing = 0;
  for (const dimensions of choices([...sizes.keys()], Math.min(strength, sizes.length))) {
    const seen = new Uint8Array(dimensions.reduce((product, at) => product * sizes[at], 1));
    for (const row of valid) seen[dimensions.reduceRight((index, at) => index * sizes[at] + row[at], 0)] = 1;
    for (let index = 0; index < seen.length; index++) {
      covered += seen[index];
      if (seen[index]) continue;
      const picks = [];
      let rest = index;
      for (const at of dimensions) {
        if (constrained.has(at)) picks.push([at, rest % sizes[at]]);
        rest = Math.floor(rest / sizes[at]);
      }
      const key = picks.join(' ');
      if (!answers.has(key)) answers.set(key, extensible(sizes, forbidden, new Map(picks)));
      if (answers.get(key)) missing++;
    }
  }
  return { invalid: rows.length - valid.length, covered, missing };
}
