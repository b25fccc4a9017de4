/** The input of a generated mutation, as `write` takes it and `after` is told of it. `S` is as in `Scope`. */
import type { Listed } from '../../database/kysely-types.ts';
import type { IsComposite } from '../../low/source-types.ts';
import type { Accepted } from '../../types/accepted.ts';
import type { ValueOf } from '../../types/type.ts';
import type { Flat, RequiredNames, TypeOf } from '../declare/reference-types.ts';
import type { CamelCase, FieldName, UnknownFields } from './input-name-types.ts';
import type { At, Part } from './message-types.ts';
import type { Described, Method } from './method-types.ts';
import type { Given } from './mutation-types.ts';
import type { ColumnsOf, KeyName, KeyValue, LinksOf, TableOf } from './table-types.ts';

/** What `write` takes. It is made of plain objects, so a declaration file needs no name for it. */
export type InputOf<M extends Method, S> = Flat<Inputs<S>[M]>;

interface Inputs<S> {
  create: NewRow<S>;
  createMany: { items: readonly Flat<NewRow<S>>[] };
  upsert: UpsertedRow<S>;
  upsertMany: { items: readonly Flat<UpsertedRow<S>>[] };
  update: Selector<Part<S, 'table'>> & Patch<S> & Expected<S> & Arguments<Part<S, 'args'>>;
  updateMany: { where: Record<string, unknown> } & Patch<S> & Arguments<Part<S, 'args'>>;
  delete: Selector<Part<S, 'table'>> & Expected<S> & Arguments<Part<S, 'args'>>;
  deleteMany: { where: Record<string, unknown> } & Arguments<Part<S, 'args'>>;
}

/** What the client gave for one row, as `after` is told of it. `Known` is typed besides the arguments. */
export type GivenArguments<S, Known = unknown> = Flat<
  Given<Part<S, 'args'>> & Known & Record<string, unknown>
>;

export type GivenRow<S> = GivenArguments<S, GivenColumns<S, Needed<S>>>;

export type GivenPatch<S> = GivenArguments<
  S,
  { patch?: Flat<GivenColumns<S, never> & Record<string, unknown>> }
>;

type GivenColumns<S, Required> = Named<CanonicalValues<S>, Written<S>, Required, Chosen<S>>;

type Columns<S> = ColumnsOf<Part<S, 'table'>>;
type AcceptedValues<Types> = { [K in keyof Types]: Accepted<Types[K]> };
type CanonicalValues<S> = { [K in keyof Columns<S>]: ValueOf<Columns<S>[K]> };

type NamesIn<List> = List extends readonly (infer Name extends string)[] ? Name : never;

/** The names that a list is sure to hold, which only a tuple says. */
type SureNamesIn<List> = number extends At<List, 'length'> ? never : NamesIn<List>;

type Chosen<S> = Part<S, 'names'>;

type Written<S> = NamesIn<Part<S, 'columns'>>;

/** The columns that the input of a new row cannot leave out. */
type Needed<S> = Exclude<
  NotNullable<SureNamesIn<Part<S, 'columns'>>, Columns<S>>,
  Listed<Part<S, 'table'>, 'defaults'> | GivenByLinks<UsedLinks<S>>
>;

type NotNullable<Name, Types> = Name extends unknown
  ? At<Types, Name> extends { kind: 'optional' }
    ? never
    : Name
  : never;

type GivenByLinks<Link> = Link extends { cardinality: 'one' | 'maybe'; on: infer On }
  ? keyof On
  : never;

/** An input field for each of `Names`, of which those in `Required` must be given. */
type Named<Values, Names extends string, Required, Own = Record<never, never>> = {
  [K in Extract<Names, Required> as FieldName<K, Own>]: At<Values, K>;
} & { [K in Exclude<Names, Required> as FieldName<K, Own>]?: At<Values, K> } & UnknownFields<
    Names,
    Own
  >;

type Arguments<Args> = { [K in RequiredNames<Args>]: Accepted<TypeOf<Args[K]>> } & {
  [K in Exclude<keyof Args, RequiredNames<Args>>]?: Accepted<TypeOf<Args[K]>>;
};

type NewRow<S> = Named<AcceptedValues<Columns<S>>, Written<S>, Needed<S>, Chosen<S>> &
  LinkFields<S> &
  Arguments<Part<S, 'args'>>;

type UpsertedRow<S> = NewRow<S> &
  Partial<Omit<Selector<Part<S, 'table'>>, keyof NewRow<S> | Renamed<S>>>;

/** The fields that would find a row, had `names` not renamed them. `id` may be a global ID. */
type Renamed<S> = Exclude<CamelCase<keyof Chosen<S> & string>, 'id'>;

/** `id`, or the key's columns if the node does not implement `Node`, which its type does not say. */
type Selector<Table> = [CamelCase<KeyName<Table>>] extends ['id']
  ? { id: KeyValue<Table> }
  : { id?: KeyValue<Table> | At<KeyFields<Table>, 'id'> } & Omit<KeyFields<Table>, 'id'>;

type KeyFields<Table> = Named<AcceptedValues<ColumnsOf<Table>>, KeyName<Table>, never>;

type Patch<S> = Holding<
  'patch',
  Named<AcceptedValues<Columns<S>>, Written<S>, never, Chosen<S>> & LinkFields<S>,
  SureNamesIn<Part<S, 'columns'>>
>;

type Expected<S> = Holding<
  'expected',
  Named<
    AcceptedValues<Columns<S>>,
    NamesIn<Part<S, 'expect'>>,
    NotNullable<SureNamesIn<Part<S, 'expect'>>, Columns<S>>,
    Chosen<S>
  >,
  SureNamesIn<Part<S, 'expect'>>
>;

/** A field that is an object. It is absent if that is empty, and required if it is sure to hold a column. */
type Holding<Name extends string, Fields, Sure> = [keyof Fields] extends [never]
  ? unknown
  : [Sure] extends [never]
    ? { [K in Name]?: Flat<Fields> }
    : { [K in Name]: Flat<Fields> };

type TableLinks<S> = LinksOf<Part<S, 'low'>, Part<S, 'over'>>;
type UsedLinks<S> = At<TableLinks<S>, keyof Part<S, 'links'>>;

type LinkFields<S> = {
  [K in keyof Part<S, 'links'> & keyof TableLinks<S> & string as CamelCase<K>]?: LinkField<
    NonNullable<Part<S, 'links'>[K]>,
    TableLinks<S>[K],
    LinkedKey<TableOf<Part<S, 'low'>, At<TableLinks<S>[K], 'target'>>>
  >;
};

/** The columns of a composite key are camel-cased if the node does not implement `Node`. */
type LinkedKey<Table> =
  IsComposite<KeyName<Table>> extends true
    ?
        | KeyValue<Table>
        | Flat<Named<AcceptedValues<ColumnsOf<Table>>, KeyName<Table>, KeyName<Table>>>
    : KeyValue<Table>;

type LinkField<Actions, Link, Key> = unknown extends Actions
  ? Record<string, unknown>
  : Link extends { cardinality: 'many' }
    ? {
        -readonly [K in keyof Actions]?: readonly ToMany<
          K,
          Described<NonNullable<Actions[K]>>,
          Link,
          Key
        >[];
      }
    : { -readonly [K in keyof Actions]?: ToOne<K, Described<NonNullable<Actions[K]>>, Link, Key> };

/** The input fields for the columns by which a link's target is found. */
type TargetFields<Link, Details> = Link extends { join: undefined; on: infer On }
  ? FieldName<On[keyof On] & string, At<Details, 'names'>>
  : never;

type ToMany<Action, Details, Link, Key> = Details extends { input: infer Input }
  ? Action extends 'create'
    ? Flat<Omit<Input, TargetFields<Link, Details>>>
    : Input
  : Key;

/** Which side of such a link holds the foreign key is not known, so the target's columns are optional. */
type ToOne<Action, Details, Link, Key> = Details extends { input: infer Input; key: infer Own }
  ? Action extends 'create'
    ? Flat<
        Omit<Input, TargetFields<Link, Details>> &
          Partial<Pick<Input, TargetFields<Link, Details> & keyof Input>>
      >
    : TrueIfEmpty<Action, Omit<Input, 'id' | CamelCase<keyof Own & string>>>
  : At<{ connect: Key; disconnect: true; set: Key | null }, Action>;

type TrueIfEmpty<Action, Input> = [Action, keyof Input] extends ['delete', never]
  ? true
  : [Action, string] extends ['delete', keyof Input]
    ? true | Flat<Input>
    : Flat<Input>;
