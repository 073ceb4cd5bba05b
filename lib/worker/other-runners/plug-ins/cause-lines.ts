/** An error may be its own cause, so the chain is cut here. */
const MAX_CAUSES = 5;

/** One line for each error in the chain of causes behind `error`. */
export function causeLinesOf<Thrown extends { cause?: Thrown }>(
  error: Thrown,
  messageOf: (each: Thrown) => string,
): string[] {
  const lines: string[] = [];
  for (let { cause } = error; cause && lines.length < MAX_CAUSES; cause = cause.cause)
    lines.push(`Caused by: ${messageOf(cause)}`);
  return lines;
}
