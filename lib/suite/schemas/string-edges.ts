import { formatCount } from '../../base/counts.js';
import { type Alternative, type Guess, inside, outside } from './alternatives.js';
import { textsMatching } from './pattern-texts.js';
import { cannotHonour } from './schema-graph.js';

const MAX_LENGTH = 2 ** 21;

/** One text of each format. Letters may be added at a `*`, to reach a length. */
const FORMATS: Record<string, string> = {
  date: '2024-02-29',
  time: '23:59:59Z',
  'iso-time': '23:59:59Z',
  'date-time': '2024-02-29T23:59:59Z',
  'iso-date-time': '2024-02-29T23:59:59Z',
  duration: 'P1D',
  email: 'a*@example.com',
  hostname: 'a*.example.com',
  ipv4: '192.0.2.1',
  ipv6: '2001:db8::1',
  uri: 'https://example.com/*',
  url: 'https://example.com/*',
  'uri-reference': '/*',
  'uri-template': '/*{id}',
  uuid: '123e4567-e89b-42d3-a456-426614174000',
  'json-pointer': '/*',
  'json-pointer-uri-fragment': '#/*',
  'relative-json-pointer': '0/*',
  byte: 'YQ==',
};

/** The shortest and the longest string, and one that is not empty. */
export function* stringGuesses(schema: Alternative): Generator<Guess> {
  const [min, max] = [Math.max(0, ...schema.all('minLength')), Math.min(...schema.all('maxLength'))];
  for (const [key, length] of [
    ['minLength', min],
    ['maxLength', max],
  ] as const)
    if (length > MAX_LENGTH && Number.isFinite(length))
      throw cannotHonour(schema.pathOf(key), key, `a string is made of at most ${formatCount(MAX_LENGTH)} characters`);
  const [patterns, formats] = [schema.all('pattern'), schema.all('format').flatMap((format) => FORMATS[format] ?? [])];
  const near = (length: number): string[] => [
    ...formats.map((text) => text.replace('*', 'a'.repeat(Math.max(0, length - text.length + 1)))),
    ...patterns.flatMap((pattern) => textsMatching(pattern, length)),
    'a'.repeat(length),
  ];
  const exactly = (length: number): string[] => near(length).filter((text) => [...text].length === length);
  const isShaped = patterns.length + formats.length > 0;

  if (min > 0) yield inside('min', ...exactly(min));
  if (isShaped || min === 0) yield inside('text', ...near(Math.max(min, 1)));
  if (min === 0) yield inside('empty', '');
  if (Number.isFinite(max)) yield inside('max', ...exactly(max));

  if (min > 0) yield outside('min-1', ...exactly(min - 1));
  if (min === 0) yield outside('empty', '');
  if (Number.isFinite(max)) yield outside('max+1', ...exactly(max + 1));
  const length = Math.max(min, 1);
  const unshaped = length <= max ? [...'%a0( '].map((letter) => letter.repeat(length)) : [];
  if (schema.all('format').length + patterns.length > 0) yield outside('malformed', ...unshaped);
}
