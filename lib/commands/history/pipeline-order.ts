// A job that is run again tests its old commit, so the newest run of a branch need not be of its newest code.

import type { HistoryRecord } from '../../store/history/history-records.js';

/** How many of a branch's newest records are sorted by pipeline. */
const RECORDS_SORTED = 50;

/** Above 0 if the first pipeline was started after the second, and 0 unless both are of one service. */
function compare(a = '', b = ''): number {
  const [[service, number], [otherService, otherNumber]] = [a.split(' '), b.split(' ')];
  return (service === otherService && Number(number) - Number(otherNumber)) || 0;
}

/** Takes records from the newest on, and gives those of later pipelines first. It leaves out any that are later than `own`. */
export async function* byPipeline(records: AsyncIterable<HistoryRecord>, own?: string): AsyncGenerator<HistoryRecord> {
  const held: HistoryRecord[] = [];
  for await (const record of records) {
    const { pipeline } = record.origin ?? {};
    if (compare(pipeline, own) > 0) continue;
    const at = held.findIndex(({ origin }) => compare(pipeline, origin?.pipeline) > 0);
    held.splice(at < 0 ? held.length : at, 0, record);
    // A run outside CI has no pipeline, so no later record can move ahead of it. Yield it at once, to read no more
    // history than needed.
    while (held.length > RECORDS_SORTED || (held.length > 0 && !held[0].origin?.pipeline))
      yield held.shift() as HistoryRecord;
  }
  yield* held;
}
