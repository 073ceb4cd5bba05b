// Which version of Node a project asks for.

import { join } from 'node:path';
import { textOf } from '../origin.js';
import { declarationsIn, versionOfTool } from './declarations.js';

export interface NodeVersion {
  /** The file that declares it, in a form that GitHub's `setup-node` reads. Without one, it is this Node's major version. */
  file?: string;
  /** A version, a range, or a name such as `lts/jod`. */
  wanted: string;
}

type Reader = [name: string, read: (folder: string, text: string) => string | undefined];

const onlyWordOf = (_: string, text: string): string | undefined => /^v?([^\s#]+)\r?$/m.exec(text)?.[1];
const PINS: Reader[] = [
  ['.nvmrc', onlyWordOf],
  ['.node-version', onlyWordOf],
  ['.tool-versions', (_, text) => /^node(?:js)?\s+v?(\S+)\r?$/m.exec(text)?.[1]],
  [
    'package.json',
    (folder) => {
      const { volta, devEngines } = declarationsIn(folder);
      return volta?.node ?? versionOfTool('node', devEngines?.runtime);
    },
  ],
];
/**
 * `engines` gives the versions that a package's users may have. So it is read only if no folder pins a version for its
 * developers.
 */
const ENGINES: Reader[] = [['package.json', (folder) => declarationsIn(folder).engines?.node]];

const OWN_MAJOR = Number.parseInt(process.versions.node, 10);

/** `folders` lead from the project up to the root of its repository. */
export function nodeVersionOf(folders: string[]): NodeVersion {
  for (const readers of [PINS, ENGINES])
    for (const folder of folders)
      for (const [name, read] of readers) {
        const file = join(folder, name);
        const wanted = read(folder, textOf(file));
        if (wanted && typeof wanted === 'string') return { file, wanted };
      }
  return { wanted: String(OWN_MAJOR) };
}

/** LocalStack needs the Python of Debian 13, "trixie". Node's images for it begin with these releases. */
const FIRST_IMAGES: Record<number, [minor: number, patch: number]> = { 20: [19, 5], 22: [19, 0], 24: [7, 0] };
const hasImages = (major: number): boolean => major in FIRST_IMAGES || major > 24;

/** The official container image that comes closest to the version. */
export function imageFor({ wanted }: NodeVersion): string {
  return `node:${tagFor(wanted)}-trixie`;
}

function tagFor(wanted: string): string | number {
  const name = /^lts\/(\*|[i-z][a-z]+)$/.exec(wanted.toLowerCase())?.[1];
  if (name) return name === '*' ? 'lts' : name;
  const [major, minor, patch] = /^v?(\d+)\.(\d+)\.(\d+)$/.exec(wanted)?.slice(1).map(Number) ?? [];
  const [firstMinor, firstPatch] = FIRST_IMAGES[major] ?? [0, 0];
  if (hasImages(major) && (minor - firstMinor || patch - firstPatch) >= 0) return `${major}.${minor}.${patch}`;
  const named = (wanted.match(/(?<![.\d])\d+/g) ?? []).map(Number);
  const candidates = [OWN_MAJOR, 24, 22, 20, ...named].filter(hasImages);
  return candidates.find((each) => wanted.split('||').some((range) => allows(range, each))) ?? candidates[0];
}

/** Whether a range, such as `^22.1`, `>=20 <23` or `20 - 22`, has any release of this major version. */
function allows(range: string, major: number): boolean {
  const bounds = [...range.replace(/(\S+) - /, '>=$1 <=').matchAll(/([<>]=?)?\s*v?(\d+)(\S*)/g)];
  return bounds.every(([, sign, digits, rest]) => {
    const bound = Number(digits);
    if (sign === '<') return /[1-9]/.test(rest) ? major <= bound : major < bound;
    if (sign === '>') return /\d/.test(rest) ? major >= bound : major > bound;
    return sign === '<=' ? major <= bound : sign === '>=' ? major >= bound : major === bound;
  });
}
