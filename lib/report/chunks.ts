const CHUNK_LENGTH = 64 * 1024;

/** Joins many small pieces of text into few large ones, since each write costs more than making a line. */
export function* chunksOf(pieces: Iterable<string>, after = ''): Generator<string> {
  let chunk = '';
  for (const piece of pieces) {
    chunk += piece + after;
    if (chunk.length < CHUNK_LENGTH) continue;
    yield chunk;
    chunk = '';
  }
  yield chunk;
}
