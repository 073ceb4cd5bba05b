import type { Readable } from 'node:stream';

/** Calls back with each whole line of a stream. A line that the stream ends in the middle of is dropped. */
export function onLines(stream: Readable, receive: (line: string) => void): void {
  let parts: Buffer[] = [];
  stream.on('data', (chunk: Buffer) => {
    let start = 0;
    for (let end = chunk.indexOf(10); end >= 0; end = chunk.indexOf(10, start)) {
      const line = Buffer.concat([...parts, chunk.subarray(start, end)]).toString();
      parts = [];
      start = end + 1;
      receive(line);
    }
    if (start < chunk.length) parts.push(chunk.subarray(start));
  });
}
