import { formatCount } from '../../base/counts.js';
import { UsageError } from '../../base/errors.js';
import { keyOfFile } from '../../base/file-key.js';
import { groupBy } from '../../base/group-by.js';
import { bytesOf, type Shipment, type ShippedFile, type ShippedPackage, type Spare } from './shipment.js';

/** The limit on the unpacked size. A function has 512 MB of temporary storage by default, and holds the zip files in memory. */
const MAX_BYTES = 200 * 2 ** 20;
/** A zip file counts its entries in 16 bits. */
const MAX_FILES = 50_000;
const PARTS_NAMED = 3;

interface Part {
  name: string;
  files: ShippedFile[];
  /** Set if the part is a declared package that nothing imports, with its dependencies. */
  spare?: Spare;
}

const describeSize = (files: ShippedFile[]): string =>
  `${Math.ceil(bytesOf(files) / 2 ** 20)} MB in ${formatCount(files.length)} files`;
const LIMIT = `${MAX_BYTES / 2 ** 20} MB in ${formatCount(MAX_FILES)} files`;

/**
 * Builds for other platforms are not counted, since they stand in for this machine's. So what fits does not depend on
 * the targets, and `list --shipped`, which asks no target, agrees with `run`.
 */
const counted = (files: ShippedFile[]): ShippedFile[] => files.filter(({ isForeign }) => !isForeign);

/**
 * Makes a shipment fit, or else refuses it. The declared packages that nothing imports are dropped first, the largest
 * devDependency before the others. Then the largest folders and packages are cut down to their required files.
 */
export function fitToLimit(shipment: Shipment): Shipment {
  const whole = filesOf(shipment);
  if (fits(whole)) return shipment;

  const hasTooManyBytes = bytesOf(whole) > MAX_BYTES;
  const weigh = ({ files }: Part): number => (hasTooManyBytes ? bytesOf(files) : files.length);
  const largestFirst = (parts: Part[]): Part[] =>
    parts
      .map((part) => ({ ...part, weight: weigh(part) }))
      .filter(({ files }) => files.length > 0)
      .sort((a, b) => b.weight - a.weight);
  const only = (isRequired: boolean): Part[] =>
    partsOf(shipment).map(({ name, files }) => ({
      name,
      files: files.filter((file) => file.isRequired === isRequired),
    }));
  const spares = largestFirst(sparesOf(shipment.packages));
  const order = [
    ...spares.filter(({ spare }) => spare?.isForDevelopment),
    ...spares.filter(({ spare }) => !spare?.isForDevelopment),
    ...largestFirst(only(false)),
  ];
  const fitsWithout = (parts: Part[]): boolean => fits(filesOf(without(shipment, parts)));
  if (!fitsWithout(order))
    throw new UsageError(
      `The files that are imported or included have ${describeSize(filesOf(without(shipment, order)))}, and a shipment may have ${LIMIT}. Its largest parts are ${namesOf(largestFirst(only(true)))}.`,
      'Narrow bundle.include and bundle.external, list packages in bundle.exclude or, if the machines can supply them, in bundle.provided, and let a fixture fetch large files.',
    );

  let cut: Part[] = [];
  while (!fitsWithout(cut)) cut.push(order[cut.length]);
  // Put back each dropped part that fits after all. It may have been dropped only because one huge file had not been cut yet.
  for (const part of cut.toReversed()) {
    const others = cut.filter((each) => each !== part);
    if (fitsWithout(others)) cut = others;
  }
  const [dropped, trimmed] = [cut.filter(({ spare }) => spare), cut.filter(({ spare }) => !spare)];
  const sentences = [
    `Whole folders and packages would have ${describeSize(whole)}, and a shipment may have ${LIMIT}.`,
    dropped.length > 0 &&
      `Not shipped, since nothing imports them: ${namesOf(dropped)}. bundle.external keeps a package.`,
    trimmed.length > 0 && `Of ${namesOf(trimmed)}, only the files that are imported or in bundle.include are shipped.`,
  ];
  return { ...without(shipment, cut), notices: [...shipment.notices, sentences.filter(Boolean).join(' ')] };
}

const filesOf = ({ files, packages }: Shipment): ShippedFile[] =>
  counted([...files, ...packages.flatMap((each) => each.files)]);

const fits = (files: ShippedFile[]): boolean => files.length <= MAX_FILES && bytesOf(files) <= MAX_BYTES;

function namesOf(parts: Part[]): string {
  const names = parts.slice(0, PARTS_NAMED).map(({ name }) => name);
  return names.join(', ') + (parts.length > PARTS_NAMED ? ` and ${parts.length - PARTS_NAMED} more` : '');
}

/** A package that several spare packages depend on stays for as long as one of them does. */
function without(shipment: Shipment, parts: Part[]): Shipment {
  const dropped = new Set(parts.map(({ spare }) => spare));
  const gone = new Set(parts.flatMap(({ files, spare }) => (spare ? [] : files)));
  return {
    ...shipment,
    files: shipment.files.filter((file) => !gone.has(file)),
    packages: shipment.packages
      .filter(({ spareFor }) => spareFor.length === 0 || spareFor.some((spare) => !dropped.has(spare)))
      .map((each) => ({ ...each, files: each.files.filter((file) => !gone.has(file)) })),
  };
}

function sparesOf(packages: ShippedPackage[]): Part[] {
  return [...new Set(packages.flatMap(({ spareFor }) => spareFor))].map((spare) => ({
    name: spare.name,
    files: counted(packages.flatMap(({ files, spareFor }) => (spareFor.includes(spare) ? files : []))),
    spare,
  }));
}

/** Each package that the code uses is a part, and so is each file or folder up to two levels below the root. */
function partsOf({ root, files, packages }: Shipment): Part[] {
  const own = groupBy(files, (file) => /^(\.\.\/)*[^/]+(\/[^/]+)?/.exec(keyOfFile(root, file.path))?.[0] as string);
  return [
    ...Array.from(own, ([name, files]) => ({ name, files })),
    ...packages
      .filter(({ spareFor }) => spareFor.length === 0)
      .map((each) => ({ name: `node_modules/${each.package.name}`, files: counted(each.files) })),
  ];
}
