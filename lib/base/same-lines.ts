/** A line as it is compared with others, so that indenting or spacing it changes nothing. */
export const withoutSpaces = (line: string): string => line.replace(/\s+/g, '');

/** Which of a file's identical lines this one is, from 2 on. The first of them has no number. `line` counts from 1. */
export function occurrenceOf(lines: readonly string[], line: number): number | undefined {
  if (lines[line - 1] === undefined) return undefined;
  const own = withoutSpaces(lines[line - 1]);
  const above = lines.slice(0, line - 1).filter((each) => withoutSpaces(each) === own).length;
  return above > 0 ? above + 1 : undefined;
}
