// The types of `fromSchema`. None of them exists at run time.

/** The settings of `fromSchema`. */
export interface SchemaSettings<Fields, Invalid extends boolean = false, Prefix extends string = ''> {
  /** Adds the values just outside each field's edges. A walk has at most one of them. */
  invalid?: Invalid;
  /** More valid values, for the fields that need them. */
  examples?: { readonly [Name in keyof Fields]?: readonly Fields[Name][] };
  /** How many levels of lists and objects inside a field have their parts varied; 3 by default. */
  depth?: number;
  /** What `$ref` points into, such as an OpenAPI document. By default it is the schema itself. */
  document?: object;
  /** What may be left out: keywords, formats, the paths of keywords, such as `#/properties/a/format`, or edges, such as `a=max`. */
  ignore?: readonly string[];
  /** Goes before the name of each pick, for a suite that has two schemas with one field in common. */
  prefix?: Prefix;
}

/** The object that a schema describes, as far as its type tells. */
export type InputOf<Schema> = Schema extends { '~standard': { types?: { input: infer Input } | undefined } }
  ? Input
  : Schema extends { properties: infer Fields }
    ? { -readonly [Name in keyof Fields]?: unknown }
    : Record<string, unknown>;

/** The pick of a field that is absent is `undefined`. */
export type SchemaPicks<Fields, Prefix extends string> = {
  [Name in keyof Required<Fields> & string as `${Prefix}${Name}`]: Fields[Name];
};

/** The picks that `fromSchema` makes. */
export interface SchemaFields<Fields, Prefix extends string = ''> {
  readonly '~combwalk': { fields: Fields; prefix: Prefix };
  /** A walk's picks as one new object, without the fields that are absent. */
  objectOf(picks: object): Fields;
  /** The name of the walk's invalid field, if it has one. */
  invalidField(picks: object): (keyof Fields & string) | undefined;
}
