import { formatCount } from '../../base/counts.js';
import { UsageError } from '../../base/errors.js';
import { keyOfFile } from '../../base/file-key.js';
import { bytesOf, type Shipment, type ShippedFile } from './shipment.js';

/** Unpacked. A function has 512 MB of temporary storage by default, and holds the zip files in memory. */
const MAX_BYTES = 200 * 2 ** 20;
/** A zip file counts its entries in 16 bits. */
const MAX_FILES = 50_000;
const PARTS_NAMED = 3;

interface Part {
  name: string;
  files: (ShippedFile & { isRequired: boolean })[];
}

const describeSize = (bytes: number, files: number): string =>
  `${Math.ceil(bytes / 2 ** 20)} MB in ${formatCount(files)} files`;

/** Cuts the largest folders and packages down to their required files until the shipment fits, or else refuses it. */
export function fitToLimit(shipment: Shipment): Shipment {
  const parts = partsOf(shipment);
  const all = parts.flatMap(({ files }) => files);
  let [bytes, count] = [bytesOf(all), all.length];
  const fits = (): boolean => bytes <= MAX_BYTES && count <= MAX_FILES;
  if (fits()) return shipment;

  const whole = describeSize(bytes, count);
  const limit = describeSize(MAX_BYTES, MAX_FILES);
  const largestFirst = (list: Part[]): Part[] => {
    const weigh = ({ files }: Part): number => (bytes > MAX_BYTES ? bytesOf(files) : files.length);
    return list.map((part) => ({ ...part, weight: weigh(part) })).sort((a, b) => b.weight - a.weight);
  };
  const only = (isRequired: boolean): Part[] =>
    parts
      .map(({ name, files }) => ({ name, files: files.filter((file) => file.isRequired === isRequired) }))
      .filter(({ files }) => files.length > 0);
  const cut: Part[] = [];
  for (const part of largestFirst(only(false))) {
    if (fits()) break;
    cut.push(part);
    bytes -= bytesOf(part.files);
    count -= part.files.length;
  }
  const namesOf = (list: Part[]): string =>
    list
      .slice(0, PARTS_NAMED)
      .map(({ name }) => name)
      .join(', ');
  if (!fits())
    throw new UsageError(
      `The files that are imported or included have ${describeSize(bytes, count)}, and a shipment may have ${limit}. Its largest parts are ${namesOf(largestFirst(only(true)))}.`,
      'Narrow bundle.include and bundle.external, list what the machines can supply in bundle.provided, and let a fixture fetch large files.',
    );

  const gone = new Set<ShippedFile>(cut.flatMap(({ files }) => files));
  const more = cut.length > PARTS_NAMED ? ` and ${cut.length - PARTS_NAMED} more` : '';
  return {
    ...shipment,
    files: shipment.files.filter((file) => !gone.has(file)),
    packages: shipment.packages.map((each) => ({ ...each, files: each.files.filter((file) => !gone.has(file)) })),
    notices: [
      ...shipment.notices,
      `Whole folders and packages would have ${whole}, and a shipment may have ${limit}. So of ${namesOf(cut)}${more}, only the files that are imported or in bundle.include are shipped.`,
    ],
  };
}

/** Each package that a target unpacks is a part, and so is each file or folder up to two levels below the root. */
function partsOf({ root, files, packages }: Shipment): Part[] {
  const own = new Map<string, Part['files']>();
  for (const file of files) {
    const name = /^(\.\.\/)*[^/]+(\/[^/]+)?/.exec(keyOfFile(root, file.path))?.[0] as string;
    if (!own.get(name)?.push(file)) own.set(name, [file]);
  }
  return [
    ...Array.from(own, ([name, files]) => ({ name, files })),
    ...packages
      .filter((each) => !each.isForThisMachine)
      .map((each) => ({ name: `node_modules/${each.package.name}`, files: each.files })),
  ];
}
