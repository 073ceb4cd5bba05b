// The licences of the libraries that are bundled into dist/, which ask to be passed on with their code.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const folders = new Set();

/** An esbuild plugin that notes the packages whose code a build holds. */
export const noteLibraries = {
  name: 'note-libraries',
  setup({ initialOptions, onEnd }) {
    initialOptions.metafile = true;
    onEnd(({ metafile }) => {
      for (const file of Object.values(metafile?.outputs ?? {}).flatMap(({ inputs }) => Object.keys(inputs))) {
        const [folder] = /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file) ?? [];
        if (folder) folders.add(folder);
      }
    });
  },
};

export function writeNotices(root) {
  const libraries = [...folders].sort().map((folder) => describe(join(root, folder)));
  const titlesByText = new Map();
  for (const library of libraries) {
    const text = library.text || standardText(library, libraries, root);
    titlesByText.set(text, new Set(titlesByText.get(text)).add(library.title));
  }
  const sections = [...titlesByText].map(([text, titles]) => `${[...titles].join('\n')}\n\n${text}`);
  const notices = ['The files in this folder hold code of the libraries below.', ...sections];
  writeFileSync(join(root, 'dist/THIRD-PARTY-NOTICES.txt'), `${notices.join(`\n\n${'='.repeat(80)}\n`)}\n`);
}

const read = (...path) => readFileSync(join(...path), 'utf8').trim();

function describe(folder) {
  const { name, version, license } = JSON.parse(read(folder, 'package.json'));
  const textOf = (names) =>
    readdirSync(folder)
      .filter((file) => names.test(file))
      .sort()
      .map((file) => read(folder, file))
      .join('\n\n');
  return {
    title: `${name} ${version} (${license})`,
    license,
    text: textOf(/^(licen[cs]e|notice|copying)/i),
    copyright: /Copyright .*/.exec(textOf(/^readme/i))?.[0],
  };
}

/** For a package that names its licence but leaves the file out. */
function standardText({ title, license, copyright }, libraries, root) {
  if (license === 'MIT' && copyright) return read(root, 'LICENSE').replace(/^Copyright .*/m, () => copyright);
  const sibling = libraries.find((each) => each.license === license && each.text);
  if (license === 'Apache-2.0' && sibling) return sibling.text;
  throw new Error(`${title} is bundled into dist/, but has no licence file. Make it external, or replace it.`);
}
