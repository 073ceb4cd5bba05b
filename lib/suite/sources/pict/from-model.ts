import { requireDist } from '../../../base/dist-file.js';
import { fileSource } from '../../resolve/sources.js';
import { besideSuite } from '../data/beside-suite.js';
import { shownPath } from '../data/file-error.js';
import { type ColumnParsers, type ParsedColumns, type Shaping, shapeOptions } from '../data/shaping.js';
import type { ModelRow, ModelSettings, readModelRows } from './read-model-rows.js';

/**
 * The rows that cover a PICT model, for `.params`: each parameter becomes a pick. The model, relative to the suite's
 * file, is read once, while planning. Values are text, unless `parse` says otherwise.
 *
 * @example suite('format').params(fromModel('disks.pict', { strength: 3, parse: { FS: String, Size: Number } }))
 */
export function fromModel<Parsers extends ColumnParsers>(
  path: string | URL,
  settings: ModelSettings & { parse: Parsers },
): Iterable<ParsedColumns<Parsers> & { negative?: string }>;
export function fromModel<Row extends object>(
  path: string | URL,
  settings: ModelSettings & { parse: (row: ModelRow) => Row },
): Iterable<Row>;
export function fromModel<Row extends object = ModelRow>(
  path: string | URL,
  settings?: ModelSettings,
): Iterable<NoInfer<Row>>;
export function fromModel(
  path: string | URL,
  settings: ModelSettings & Pick<Shaping, 'parse'> = {},
): Iterable<unknown> {
  return fileSource((suiteFolder) => {
    const { parse, include, ...rest } = settings;
    const fullPath = besideSuite(suiteFolder, path);
    // Only the planner reads files, so no other process pays for the parsers.
    const reader = requireDist<{ readModelRows: typeof readModelRows }>('pict-models.cjs');
    const seedFile = include === undefined ? undefined : besideSuite(suiteFolder, include);
    const location = { file: shownPath(fullPath) };
    const entries = reader.readModelRows(fullPath, rest, seedFile).map((value) => ({ value, location }));
    return shapeOptions(entries, { parse });
  });
}
