import type { Package } from './installed-packages.js';

export interface ShippedFile {
  /** Its real path on this machine. */
  path: string;
  bytes: number;
}

/** One of the project's own files. */
export interface OwnFile extends ShippedFile {
  /** It is imported or included, so it goes even if whole folders are too large. */
  isRequired: boolean;
}

export interface ShippedPackage {
  package: Package;
  /** `name` starts from the package's folder. */
  files: (ShippedFile & { name: string; isRequired: boolean })[];
  /** It runs on no target. It is stored all the same, so that the run can be replayed on a machine like this one. */
  isForThisMachine: boolean;
  /** The packages of one group share an archive. */
  group: string;
}

/** What a remote run sends. Nothing has been packed yet. */
export interface Shipment {
  root: string;
  files: OwnFile[];
  packages: ShippedPackage[];
  /** The real path to which each symbolic link leads. */
  links: Map<string, string>;
  /** The packages of `bundle.provided` that the targets have to supply. */
  provided: string[];
  /** The files that stay behind because they look private. */
  privateFiles: string[];
  notices: string[];
}

export interface CompiledShipment extends Shipment {
  /** Compiles the project's files, since the targets have no compiler. */
  snapshot(): Uint8Array;
}

export const bytesOf = (files: ShippedFile[]): number => files.reduce((sum, { bytes }) => sum + bytes, 0);
