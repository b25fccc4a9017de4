import { each } from '../../derive/normal/lists.ts';
import { rowByKey } from '../../derive/normal/tables.ts';
import { toTerm } from '../../derive/normal/to-term.ts';
import type { Value } from '../../derive/normal/value.ts';
import type { Term } from '../../expr/term/term.ts';
import {
  and,
  branch,
  equals,
  isNull,
  literal,
  member,
  native,
  not,
  when,
} from '../../expr/term/terms.ts';
import type { LowModel, TableModel } from '../../low/model.ts';
import { t } from '../../types/t.ts';
import {
  type GlobalId,
  globalIdOf,
  optionalOf,
  type RowType,
  type Type,
} from '../../types/type.ts';
import { chooseNode, withBound } from '../build/branching.ts';
import type { Expressions } from '../build/expressions.ts';
import type { FieldModel } from '../build/model.ts';
import type { NodeDeclaration, RelayDeclaration } from '../declare/declarations.ts';
import { isPresent } from '../filter/value-filters.ts';
import { base64Codec, decodeId, malformedId } from './global-id.ts';

/** For each kind of node, the key that an ID gives it, or null if it cannot be of that kind. */
type Keys = readonly unknown[];

/** The root fields `node` and `nodes`. */
export function lookupFields(
  low: LowModel,
  { codec }: RelayDeclaration,
  nodes: readonly NodeDeclaration[],
  expressions: Expressions,
): FieldModel[] {
  const ids = nodes.map((node) => globalIdOf(node.globalId as Type) as GlobalId);
  const keysOf = (id: string): Keys => {
    const { type, key } = decodeId(codec, id);
    const keys = ids.map((own) =>
      type === undefined || type === own.node ? (own.keyOf(key) ?? null) : null,
    );
    const isKnown = type === undefined || ids.some((own) => own.node === type);
    if (isKnown && keys.every((own) => own === null)) throw malformedId(id);
    return keys;
  };
  const kinds = nodes.map((node, at) => ({ node, pick: (keys: Keys): unknown => keys[at] }));

  function lookUp(keys: Term): Value {
    const candidates = kinds.map(({ node, pick }) => {
      const type = node.globalId as Type;
      const key = native('key', pick, [keys], type);
      const { table } = node.over as RowType;
      const names = (low.tables.get(table) as TableModel).key;
      const columns = names.length > 1 ? names.map((name) => member(key, name)) : [key];
      const row = rowByKey(low, table, columns);
      return { applies: not(isNull(key)), found: expressions.asNode(node.name, row) };
    });
    const results = candidates.map(({ found }) => found);
    if (codec === base64Codec) return chooseNode(results, (at) => candidates[at]?.applies as Term);
    // An ID that names no type is sought in every table that its key suits, all in one round.
    const found = candidates.map(({ applies, found }) => and(applies, isPresent(found)));
    const index = branch(
      when(native('isAmbiguous', isAmbiguous, [keys], t.boolean)),
      native('firstFound', firstFound, found, t.int),
      native('firstKey', firstKey, [keys], t.int),
      t.int,
    );
    return withBound('id', index, (at) =>
      chooseNode(results, (own) => equals(at, literal(own, t.int))),
    );
  }

  const byId = (id: Value): Value =>
    withBound('id', native('decodeId', keysOf, [toTerm(id, t.id())], t.json), lookUp);
  const type = optionalOf({ kind: 'node', names: ['Node'], guarded: false });
  return [
    {
      name: 'node',
      description: 'The object with this global ID, or null if there is none.',
      args: { id: { kind: 'argument', type: t.id() } },
      type,
      value: (_, site) => byId(site.argument('id')),
    },
    {
      name: 'nodes',
      description: 'The object for each of these global IDs, in their order.',
      args: { ids: { kind: 'argument', type: t.list(t.id()) } },
      type: t.list(type),
      value: (_, site) => each(site.argument('ids'), byId),
    },
  ];
}

const isAmbiguous = (keys: Keys): boolean => keys.filter((key) => key !== null).length > 1;
const firstKey = (keys: Keys): number => keys.findIndex((key) => key !== null);
const firstFound = (...found: boolean[]): number => found.indexOf(true);
