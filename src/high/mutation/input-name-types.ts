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

/** The input field of a column, or `never` if no type shows it. `Names` is the option of that name. */
export type FieldName<
  Column extends string,
  Names = Record<never, never>,
> = Column extends keyof Names
  ? Known<Names[Column]>
  : IsGraphqlName<CamelCase<Column>> extends true
    ? CamelCase<Column>
    : never;

type Known<Name> = string extends Name ? never : Name & string;

/** Any field, if one of these columns takes its name from a node's field, or from any string. */
export type UnknownFields<Column extends string, Names = Record<never, never>> =
  true extends IsUnnamed<Column, Names> ? Record<string, unknown> : unknown;

type IsUnnamed<Column extends string, Names> = Column extends unknown
  ? [FieldName<Column, Names>] extends [never]
    ? true
    : false
  : never;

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
