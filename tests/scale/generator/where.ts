// A client's `where`.
import type { TableName } from '../data.ts';
import { allOf, anyOf, compare, exists, passesNull } from '../sql.ts';
import { type ByHand, both, type Drawing, forClient, type Side } from './drawing.ts';
import { type Column, columnOf, fieldOf, tables } from './tables.ts';

export interface Where {
  readonly text: string;
  input(side: Side): unknown;
  readonly sql: ByHand;
}

function drawComparison(d: Drawing, table: TableName, column: Column, field: string) {
  const operator = d.operator(column);
  const operands = both((side) => d.operand(side, table, column, operator));
  return {
    text: `${field} ${operator}`,
    input: (side: Side) => ({ [field]: { [operator]: forClient(column.kind, operands[side]) } }),
    at: (side: Side, negated = false) => ({ operator, operand: operands[side], negated }),
  };
}

function onColumn(d: Drawing, table: TableName): Where {
  const column = d.pick(tables[table].columns);
  const { at, ...rest } = drawComparison(d, table, column, fieldOf(column.name));
  const sql: ByHand = (side, alias, negated) =>
    compare(`${alias}.${column.name}`, column.isNullable ?? false, at(side, negated));
  return { ...rest, sql };
}

/** Where its rule does not hold, a field is null. */
function onRuledField(d: Drawing): Where {
  const [field, name] = d.pick([
    ['ownCode', 'code'],
    ['auditedAt', 'created_at'],
  ] as const);
  const { at, ...rest } = drawComparison(d, 'event', columnOf('event', name), field);
  const sql: ByHand = (side, alias, negated) => {
    const { tenant, isAdmin } = d.contexts[side];
    const test = compare(`${alias}.${name}`, false, at(side, negated));
    if (isAdmin && field === 'auditedAt') return test;
    return passesNull(at(side, negated))
      ? anyOf(`${alias}.tenant_id <> ${tenant}`, test)
      : allOf(`${alias}.tenant_id = ${tenant}`, test);
  };
  return { ...rest, sql };
}

/** A computed field that is compared with one of its few values, each of which means a plain test. */
function onChoice(
  d: Drawing,
  field: string,
  choices: readonly (readonly [unknown, ByHand])[],
): Where {
  const operator = d.pick(['eq', 'eq', 'ne']);
  const chosen = both(() => d.pick(choices));
  return {
    text: `${field} ${operator}`,
    input: (side) => ({ [field]: { [operator]: chosen[side][0] } }),
    sql: (side, alias, negated = false) =>
      chosen[side][1](side, alias, negated !== (operator === 'ne')),
  };
}

const statusIs =
  (status: string): ByHand =>
  (_, alias, negated) =>
    `${alias}.status ${negated ? '<>' : '='} '${status}'`;
const hasEvents: ByHand = (_, alias, negated) =>
  exists(`event ${alias}e`, `${alias}e.project_id = ${alias}.id`, negated);
const orOpposite = (test: ByHand) =>
  [
    [true, test],
    [false, ((side, alias, negated) => test(side, alias, !negated)) as ByHand],
  ] as const;

function onOwner(d: Drawing): Where {
  const { at, ...rest } = drawComparison(d, 'project', columnOf('project', 'tenant_id'), 'owner');
  const sql: ByHand = (side, alias, negated) => {
    const test = compare(`${alias}p.tenant_id`, false, at(side, negated));
    if (typeof test === 'boolean') return test;
    return exists(`project ${alias}p`, allOf(`${alias}p.id = ${alias}.project_id`, test));
  };
  return { ...rest, sql };
}

function onLastEvent(d: Drawing): Where {
  const { at, ...rest } = drawComparison(
    d,
    'event',
    columnOf('event', 'created_at'),
    'lastEventAt',
  );
  const sql: ByHand = (side, alias, negated) =>
    compare(
      `(select max(created_at) from event where project_id = ${alias}.id)`,
      true,
      at(side, negated),
    );
  return { ...rest, sql };
}

const COMPUTED: Partial<Record<TableName, readonly ((d: Drawing) => Where)[]>> = {
  event: [
    ...[onRuledField, onRuledField, onOwner],
    (d) => onChoice(d, 'hasFailed', orOpposite(statusIs('failed'))),
    (d) =>
      onChoice(d, 'stage', [
        ['lost', statusIs('failed')],
        ['live', statusIs('open')],
        ['over', statusIs('done')],
      ]),
  ],
  project: [onLastEvent, (d) => onChoice(d, 'hasEvents', orOpposite(hasEvents))],
};

function onLink(d: Drawing, table: TableName, depth: number): Where {
  const link = d.pick(tables[table].links);
  const inner = drawWhere(d, link.to, depth - 1);
  const quantifier = link.isMany ? d.pick(['some', 'some', 'none', 'every']) : undefined;
  return {
    text: `${link.name} ${quantifier ? `${quantifier} ` : ''}(${inner.text})`,
    input: (side) => ({
      [link.name]: quantifier ? { [quantifier]: inner.input(side) } : inner.input(side),
    }),
    sql(side, alias, negated = false) {
      const target = alias + link.to[0];
      const test = allOf(
        link.on(target, (column) => `${alias}.${column}`),
        d.visible(link.to, side, target),
        inner.sql(side, target, quantifier === 'every'),
      );
      const isAbsence = quantifier === 'none' || quantifier === 'every';
      return exists(`${link.to} ${target}`, test, negated !== isAbsence);
    },
  };
}

export function drawWhere(d: Drawing, table: TableName, depth: number): Where {
  const forms = ['column', 'column', 'column', 'computed'];
  const form = d.pick(
    depth > 0 ? [...forms, 'link', 'link', 'link', 'not', 'not', 'and', 'or'] : forms,
  );
  const computed = COMPUTED[table];
  if (form === 'computed' && computed) return d.pick(computed)(d);
  if (form === 'link' && tables[table].links.length > 0) return onLink(d, table, depth);
  if (form === 'not') {
    const inner = drawWhere(d, table, depth - 1);
    return {
      text: `not (${inner.text})`,
      input: (side) => ({ not: inner.input(side) }),
      sql: (side, alias, negated) => inner.sql(side, alias, !negated),
    };
  }
  if (form !== 'and' && form !== 'or') return onColumn(d, table);
  const parts = both(() => drawWhere(d, table, depth - 1));
  return {
    text: `(${parts[0].text} ${form} ${parts[1].text})`,
    input: (side) => ({ [form]: parts.map((part) => part.input(side)) }),
    sql: (side, alias, negated = false) =>
      ((form === 'and') !== negated ? allOf : anyOf)(
        ...parts.map((part) => part.sql(side, alias, negated)),
      ),
  };
}
