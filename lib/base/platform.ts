import { readFileSync } from 'node:fs';

/** What a binary has to be built for, in Node's words: `linux`, `arm64`. */
export interface Platform {
  os: string;
  arch: string;
  /** Set only on Linux, and absent for a binary that needs no C library. */
  libc?: 'glibc' | 'musl';
}

/** A machine that a bundle is sent to. */
export interface TargetMachine extends Platform {
  /** The machine's name as a message gives it, such as `host lab1`. */
  name: string;
}

export function thisPlatform(): Platform {
  const { platform: os, arch } = process;
  if (os !== 'linux') return { os, arch };
  try {
    return { os, arch, libc: readFileSync('/proc/self/maps', 'utf8').includes('/ld-musl-') ? 'musl' : 'glibc' };
  } catch {
    return { os, arch };
  }
}
