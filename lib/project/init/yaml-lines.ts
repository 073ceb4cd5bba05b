// Workflows are put together from lines, so that they keep their comments and their order.

/** Text of one or more lines, a list of such, or `false` for a part that is left out. */
export type Lines = string | false | Lines[];

export function linesOf(part: Lines): string[] {
  return part === false ? [] : typeof part === 'string' ? part.split('\n') : part.flatMap(linesOf);
}

/** A line, with others indented below it. */
export function under(head: string, ...parts: Lines[]): string[] {
  return [head, ...linesOf(parts).map((line) => line && `  ${line}`)];
}

export function fileOf(...parts: Lines[]): string {
  return `${linesOf(parts).join('\n')}\n`;
}
