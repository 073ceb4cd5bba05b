// Outcomes as bytes: for each range of walks that ended alike, the gap since the last range, its length and its ending's
// code. Each is a number of seven bits to a byte, lowest first, whose top bit says that more follow.

export class OutcomeWriter {
  private buffer = new Uint8Array(1024);
  private last = 0;
  length = 0;

  /** Makes the next range's gap count from 0, so that reading can start there. */
  restart(): void {
    this.last = 0;
  }

  add(first: number, end: number, code: number): void {
    if (this.length + 32 > this.buffer.length) {
      const larger = new Uint8Array(2 * this.buffer.length);
      larger.set(this.buffer);
      this.buffer = larger;
    }
    this.put(first - this.last);
    this.put(end - first);
    this.put(code);
    this.last = end;
  }

  bytes(): Uint8Array {
    return this.buffer.subarray(0, this.length);
  }

  private put(number: number): void {
    let rest = number;
    for (; rest >= 128; rest = Math.floor(rest / 128)) this.buffer[this.length++] = 128 + (rest % 128);
    this.buffer[this.length++] = rest;
  }
}

export class OutcomeReader {
  first = 0;
  end = 0;
  code = 0;
  private at = 0;

  constructor(private readonly bytes: Uint8Array) {}

  /** Moves to the next range, if there is one. */
  next(): boolean {
    if (this.at >= this.bytes.length) return false;
    this.first = this.end + this.take();
    this.end = this.first + this.take();
    this.code = this.take();
    return true;
  }

  private take(): number {
    let number = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = this.bytes[this.at++];
      number += (byte & 127) * scale;
      if (byte < 128) return number;
    }
  }
}
