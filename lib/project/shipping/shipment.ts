import type { Package } from './installed-packages.js';

export interface ShippedFile {
  /** Its real path on this machine. */
  path: string;
  bytes: number;
  /** The file is imported or included, so it is shipped even if its folder or package is cut for size. */
  isRequired: boolean;
  /** It is, or belongs to, a native build for another platform than this machine's. */
  isForeign?: boolean;
  /** It is a native addon of which some target has no build. */
  failsOnTarget?: boolean;
}

/**
 * A package that is shipped only because a package.json declares it. Such packages are dropped first if the shipment is
 * too large.
 */
export interface Spare {
  name: string;
  isForDevelopment: boolean;
}

export interface ShippedPackage {
  package: Package;
  /** `name` starts from the package's folder. */
  files: (ShippedFile & { name: string })[];
  /** It runs on no target. It is stored all the same, so that the run can be replayed on a machine like this one. */
  isForThisMachine: boolean;
  /** The packages of one group share an archive. */
  group: string;
  /** The spare packages that depend on this one, directly or not. It is empty if the code itself uses this package. */
  spareFor: Spare[];
}

/** What a remote run sends. Nothing has been packed yet. */
export interface Shipment {
  root: string;
  files: ShippedFile[];
  packages: ShippedPackage[];
  /** The real path to which each symbolic link leads. */
  links: Map<string, string>;
  /** The packages of `bundle.provided` that the targets have to supply. */
  provided: string[];
  /** The files that stay behind because they look private. */
  privateFiles: string[];
  /** The other files that stay behind although git does not ignore them. */
  untrackedFiles: string[];
  notices: string[];
}

export interface CompiledShipment extends Shipment {
  /** Compiles the project's files, since the targets have no compiler. */
  snapshot(): Uint8Array;
}

export const bytesOf = (files: ShippedFile[]): number => files.reduce((sum, { bytes }) => sum + bytes, 0);
