/** Quotes one argument for a shell. Single quotes work alike in sh, fish and PowerShell for all that an id can hold. */
export function quote(argument: string): string {
  return /^[\w./:=@+-]+$/.test(argument) ? argument : `'${argument.replaceAll("'", "'\\''")}'`;
}

/** The flags without which a later command would not find the run: `--on`, `--output-dir` and the like. */
export type PlaceFlags = readonly string[];

export function command(words: readonly string[], place: PlaceFlags): string {
  return ['combwalk', ...words, ...place].map(quote).join(' ');
}

export function replayCommand(id: string, runId: string, place: PlaceFlags): string {
  // An id that starts with a hyphen would be read as a flag.
  return id.startsWith('-')
    ? command(['replay', '--run', runId, ...place, '--', id], [])
    : command(['replay', id, '--run', runId], place);
}
