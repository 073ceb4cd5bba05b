/**
 * Code for a suite file that defines `toss()`, which stands in for `Math.random()`. All processes draw from one fixed
 * sequence, so that a test of chance does not itself fail by chance.
 */
export const TOSS = `import { createHash as hashOfToss } from 'node:crypto'; import * as tossFiles from 'node:fs';
  const toss = () => {
    tossFiles.appendFileSync('tosses', '.');
    return hashOfToss('sha256').update(String(tossFiles.statSync('tosses').size)).digest().readUInt32BE() / 2 ** 32;
  };`;
