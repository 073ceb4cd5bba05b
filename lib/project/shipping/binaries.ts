// Tells which machines a native binary is for, from its header.

import type { Platform } from '../../base/platform.js';

const ELF_ARCHS: Record<number, string> = {
  3: 'ia32',
  21: 'ppc64',
  22: 's390x',
  40: 'arm',
  62: 'x64',
  183: 'arm64',
  243: 'riscv64',
  258: 'loong64',
};
const ELF_FREEBSD = 9;
const MACH_ARCHS: Record<number, string> = { 16777223: 'x64', 16777228: 'arm64' };
const PE_ARCHS: Record<number, string> = { 332: 'ia32', 34404: 'x64', 43620: 'arm64' };

/** Empty for a file that is no binary of a known kind. A universal binary of macOS has several. */
export function platformsOf(bytes: Buffer): Platform[] {
  if (bytes.length < 64) return [];
  const magic = bytes.readUInt32BE(0);
  const on = (os: string, arch = 'an unknown processor'): Platform => ({ os, arch });
  if (magic === 0x7f454c46) {
    const arch = ELF_ARCHS[bytes[5] === 2 ? bytes.readUInt16BE(18) : bytes.readUInt16LE(18)];
    if (bytes[7] === ELF_FREEBSD) return [on('freebsd', arch)];
    const isMusl = bytes.includes('\0libc.musl-') || bytes.includes('\0libc.so\0');
    return [{ ...on('linux', arch), libc: bytes.includes('\0libc.so.6\0') ? 'glibc' : isMusl ? 'musl' : undefined }];
  }
  if (magic === 0xcffaedfe) return [on('darwin', MACH_ARCHS[bytes.readUInt32LE(4)])];
  if (magic === 0xcafebabe) {
    const length = Math.min(bytes.readUInt32BE(4), 3);
    return Array.from({ length }, (_, at) => on('darwin', MACH_ARCHS[bytes.readUInt32BE(8 + at * 20)]));
  }
  const header = bytes.readUInt32LE(60);
  if (magic >>> 16 !== 0x4d5a || header + 6 > bytes.length) return [];
  return [on('win32', PE_ARCHS[bytes.readUInt16LE(header + 4)])];
}

export function fits({ os, arch, libc }: Platform, machine: Platform): boolean {
  return os === machine.os && arch === machine.arch && (!libc || !machine.libc || libc === machine.libc);
}

export function describePlatform({ os, arch, libc }: Platform): string {
  return `${os} ${arch}${libc === 'musl' ? ' with musl' : ''}`;
}
