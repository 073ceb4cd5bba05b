// What loading each file by itself costs, beside release 0.1, which bundled them.

import { times } from './markdown.js';
import { files } from './scaling.js';
import { passing } from './work.js';

export async function loading(bench) {
  // Node 20 runs module hooks in a thread of their own.
  const hasHooksInThread = Number.parseInt(process.versions.node, 10) < 22;
  for (const [work, job, wanted] of [
    ['10 walks from a TypeScript file, second run', passing(10), hasHooksInThread ? 1.1 : 0.75],
    ['500 suite files, second run', files(500, false), 1.5],
  ]) {
    const [ours, first] = await bench.time(job, bench.inFirstRelease(job));
    const ratio = ours.seconds / first.seconds;
    bench.target(work, `At most ${wanted}× the time of 0.1`, times(ratio), ratio <= wanted);
  }
}
