import { execFileSync } from 'node:child_process';
import { delimiter } from 'node:path';
import { isCi } from '../../lib/base/ci.js';

const paths = [process.execPath, ...(process.env.COMBWALK_TEST_NODES?.split(delimiter) ?? [])];
const versionOf = (node) => execFileSync(node, ['--version'], { encoding: 'utf8' }).trim().slice(1);

/** This Node, and each other version among the paths in COMBWALK_TEST_NODES. */
export const NODES = [...new Map(paths.reverse().map((node) => [versionOf(node), node]))].map(([version, node]) => ({
  version,
  major: Number.parseInt(version, 10),
  node,
}));

const absent = [20, 22, 24].filter((major) => !NODES.some((each) => each.major === major));
if (isCi() && absent.length > 0)
  throw new Error(`CI tests the loader on Node ${absent.join(' and ')} too: add it to COMBWALK_TEST_NODES.`);
