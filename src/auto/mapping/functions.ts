import {
  type Catalogue,
  type Column,
  columnNamed,
  qualified,
  type Routine,
} from '../../database/catalogue.ts';
import { printNativeName } from '../../types/native.ts';
import { remembered } from '../../types/remembered.ts';
import { isLeftOutIfNull } from './function-tables.ts';
import type { MappedFunction, MappedParameter, MappedTable } from './mapping-types.ts';
import { fieldName, Namespace } from './names.ts';

/** A function that can be served, before it has names in the two graphs. */
export type FunctionDraft = Omit<MappedFunction, 'name' | 'typeName'>;

/** What a connection takes besides a function's own arguments. */
const CONNECTION_ARGUMENTS = ['first', 'after', 'last', 'before', 'where', 'orderBy'];

/** As `public.area(integer, integer)`. */
export function signatureOf(routine: Routine): string {
  return `${qualified(routine)}(${routine.params.map(({ typeName }) => typeName).join(', ')})`;
}

/** The functions of some schemas that can be served. Each of the others gets a notice. */
export function draftFunctions(
  catalogue: Catalogue,
  schemas: readonly string[],
  tables: readonly MappedTable[],
  notices: string[],
): FunctionDraft[] {
  const byId = new Map(tables.map((table) => [table.relation.id, table]));
  const routines = catalogue.routines.filter(({ schema }) => schemas.includes(schema));
  for (const extension of new Set(routines.flatMap((each) => each.extension ?? []))) {
    notices.push(`The functions of ${extension} are left out: they belong to an extension.`);
  }
  const drafts = routines
    .filter(({ extension }) => extension === null)
    .flatMap((routine) => {
      const draft = routine.obstacle ?? draftOf(routine, catalogue, byId);
      if (typeof draft !== 'string') return [draft];
      notices.push(`The function ${signatureOf(routine)} is left out: ${draft}.`);
      return [];
    });
  return withTitles(drafts);
}

/** The function, or the reason that it cannot be served. */
function draftOf(
  routine: Routine,
  { relations }: Catalogue,
  byId: ReadonlyMap<number, MappedTable>,
): FunctionDraft | string {
  const { params, result } = routine;
  if (result.kind === 'void' && !routine.isVolatile) return 'it neither writes nor gives anything';
  const taken = params[0]?.relation ?? null;
  const rowOf = taken === null ? undefined : byId.get(taken);
  if (taken !== null) {
    if (!rowOf) return 'it takes a row of a table that is not pulled';
    if (rowOf.key.length === 0) return `it takes a row of ${rowOf.name}, which has no key`;
    if (relations.find(({ id }) => id === taken)?.columns.some((own) => !own.isReadable)) {
      return `it takes a whole row of ${rowOf.name}, of which this role may read only some columns`;
    }
  }
  const target = result.kind === 'row' ? byId.get(result.relation) : undefined;
  if (result.kind === 'row' && !target) return 'it gives rows of a table that is not pulled';
  const whole = relations.find(({ id }) => id === target?.relation.id)?.columns;
  const given = result.kind === 'row' ? (whole as readonly Column[]) : result.columns;
  if (given.some(({ name }) => name === 'ordinality')) {
    return 'its column ordinality has the name by which SQL numbers its rows';
  }
  const key = target?.key ?? [];
  const shown = target?.relation.columns.filter(
    ({ name }) => key.length === 0 || key.includes(name),
  );

  const names = new Namespace(key.length > 0 && routine.isSet ? CONNECTION_ARGUMENTS : []);
  const claim = (name: string): string => names.claim('', [name, `${name}Arg`]);
  const taking = params.slice(rowOf ? 1 : 0);
  // After an argument that is left out, SQL takes the others by their own names.
  const isByName = taking.slice(0, -1).some(isLeftOutIfNull);
  const sqlNames = taking.map(({ name }) => (isByName && !/^\d*$/.test(name ?? '') ? name : null));
  const lowNames = new Namespace(sqlNames.filter((name) => name !== null));
  const own = taking.map((param, at): MappedParameter => {
    const name = claim(fieldName(param.name ?? `arg${at + 1}`));
    return { ...param, name, lowName: sqlNames[at] ?? lowNames.claim('', [name]) };
  });
  const ofKey = (rowOf?.key ?? []).map((column): MappedParameter => {
    const { type, typeNames } = columnNamed(rowOf?.relation, column) as Column;
    const real = typeNames.includes('float4') ? 'float4' : undefined;
    const cast = type.kind === 'enum' ? printNativeName(type) : real;
    const name = claim(fieldName(column).replace(/^id$/, 'rowId'));
    const lowName = lowNames.claim('', [name]);
    return {
      name,
      lowName,
      column,
      type,
      cast,
      isVariadic: false,
      isRequired: true,
      default: undefined,
    };
  });
  return {
    title: routine.name,
    routine,
    rowOf,
    params: [...ofKey, ...own],
    columns: shown ?? given,
    target,
    link: key.length > 0 ? new Namespace(key).claim('', ['rows']) : undefined,
  };
}

/**
 * A name that several schemas have is prefixed as a table's is. Overloads are told apart by their
 * parameters' names or, failing that, by their types.
 */
function withTitles(drafts: readonly FunctionDraft[]): FunctionDraft[] {
  const byName = new Map<string, FunctionDraft[]>();
  for (const draft of drafts) remembered(byName, draft.routine.name, () => []).push(draft);
  const holderOf = ({ routine, rowOf }: FunctionDraft): unknown => routine.isVolatile || rowOf;
  const listed = ({ routine, rowOf }: FunctionDraft, by: 'name' | 'typeName'): string | null => {
    const own = routine.params.slice(rowOf && !routine.isVolatile ? 1 : 0).map((each) => each[by]);
    return own.includes(null) ? null : own.join('_and_').replaceAll('[]', '_list');
  };
  return drafts.map((draft) => {
    const { schema, name } = draft.routine;
    const rivals = (byName.get(name) ?? []).filter(
      (other) => other !== draft && holderOf(other) === holderOf(draft),
    );
    const overloads = rivals.filter((other) => other.routine.schema === schema);
    const plain = schema === 'public' || rivals.length === overloads.length;
    const start = plain ? name : `${schema}_${name}`;
    const names = listed(draft, 'name');
    const isShared = names === null || overloads.some((other) => listed(other, 'name') === names);
    const end = overloads.length === 0 ? '' : isShared ? listed(draft, 'typeName') : names;
    return { ...draft, title: end ? `${start}_by_${end}` : start };
  });
}
