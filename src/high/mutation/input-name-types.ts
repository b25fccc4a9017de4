/** The names of input fields, as `input-names.ts` gives them. */

/** `unit_price` as `unitPrice`, and `ID` as `id`. */
export type CamelCase<Name extends string> = Name extends unknown
  ? Uncapitalize<Joined<Joined<Joined<Lowered<Name>, '_'>, '-'>, ' '>>
  : never;

type Lowered<Name extends string> = Name extends Uppercase<Name> ? Lowercase<Name> : Name;

type Joined<
  Name extends string,
  Gap extends string,
> = Name extends `${infer Word}${Gap}${infer Rest}`
  ? `${Word}${Capitalize<Joined<Rest, Gap>>}`
  : Name;

/** The input field of a column, or `never` if GraphQL does not allow its camel-cased name. */
export type FieldName<Column extends string> =
  IsGraphqlName<CamelCase<Column>> extends true ? CamelCase<Column> : never;

/** Any field, if one of these columns takes its name from a node's field, which no type shows. */
export type UnknownFields<Column extends string> =
  false extends IsGraphqlName<CamelCase<Column>> ? Record<string, unknown> : unknown;

type IsGraphqlName<Name extends string> = Name extends `${Digit}${string}`
  ? false
  : IsAlphanumeric<Lowercase<Name>>;

type IsAlphanumeric<Text> = Text extends `${infer First}${infer Rest}`
  ? 'abcdefghijklmnopqrstuvwxyz0123456789' extends `${string}${First}${string}`
    ? IsAlphanumeric<Rest>
    : false
  : Text extends ''
    ? true
    : false;

type Digit = 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9;
