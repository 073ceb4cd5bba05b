/** The source of a regular expression that matches just this text. esbuild, whose patterns are Go's, reads it alike. */
export function asPattern(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}
