/** Quotes one argument for sh, bash, zsh or fish. */
export function quoteForSh(argument: string): string {
  return /^[\w./:=@+-]+$/.test(argument) ? argument : `'${argument.replaceAll("'", "'\\''")}'`;
}

/**
 * Double quotes, with an inner one doubled, mean the same to cmd and PowerShell. PowerShell expands some text inside
 * them, so such an argument is quoted for PowerShell alone.
 */
export function quoteForWindows(argument: string): string {
  if (/^[\w./\\:+-][\w./\\:@+-]*$/.test(argument)) return argument;
  if (/[$`\u201c-\u201e]/.test(argument)) return `'${argument.replace(/['\u2018-\u201b]/g, '$&$&')}'`;
  // A backslash before the closing quote would escape it.
  return `"${argument.replaceAll('"', '""').replace(/\\$/, '\\\\')}"`;
}

/** Quotes one argument for the shell in which the user will paste it. Git Bash sets MSYSTEM. */
export const quote = process.platform === 'win32' && !process.env.MSYSTEM ? quoteForWindows : quoteForSh;
