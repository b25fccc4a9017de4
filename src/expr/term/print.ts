import type { Variable } from '../expr.ts';
import { operators } from '../operators/index.ts';
import type { Rows, Term, Test } from './term.ts';
import { isLiteral } from './terms.ts';
import { boundBy, variablesOf } from './traverse.ts';

/** How to write the variables that are in scope. `''` makes a row's columns stand alone. */
export type Names = (variable: Variable) => string;

function dotted(owner: string, name: string): string {
  return owner === '' ? name : `${owner}.${name}`;
}

function arrow(variables: readonly Variable[], body: string): string {
  return `(${variables.map(({ name }) => name).join(', ')}) => ${body}`;
}

function lambda(variables: readonly Variable[], body: Term, names: Names): string {
  const inner: Names = (variable) =>
    variables.includes(variable) ? variable.name : names(variable);
  return arrow(variables, printTerm(body, inner));
}

/** A term, close to the way that an author would write it. */
export function printTerm(term: Term, names: Names): string {
  const print = (part: Term): string => printTerm(part, names);
  const all = (parts: readonly Term[]): string => parts.map(print).join(', ');
  switch (term.kind) {
    case 'literal':
      return typeof term.value === 'bigint' ? `${term.value}n` : JSON.stringify(term.value);
    case 'request':
      return `$${term.name}`;
    case 'variable':
      return term.variable.name;
    case 'column':
      return dotted(names(term.variable), term.name);
    case 'member':
      return `${print(term.of)}.${term.name}`;
    case 'isNull':
      return `${print(term.of)}.isNull()`;
    case 'in':
      return `${print(term.of)}.in(${print(term.list)})`;
    case 'size':
    case 'once':
      return print(term.of);
    case 'input':
    case 'constant':
      return print(term.source);
    case 'apply':
      if (operators[term.operator].form !== 'method')
        return `${term.operator}(${all(term.operands)})`;
      return `${all(term.operands.slice(0, 1))}.${term.operator}(${all(term.operands.slice(1))})`;
    case 'call':
      return `${term.definition.name}(${all(term.operands)})`;
    case 'native':
      return `${term.name}(${all(term.operands)})`;
    case 'record':
      return `{ ${term.operands.map((part, at) => `${term.names[at]}: ${print(part)}`).join(', ')} }`;
    case 'precedes': {
      const half = term.operands.length / 2;
      const [left, right] = [term.operands.slice(0, half), term.operands.slice(half)];
      return `[${all(left)}] ${term.strict ? '<' : '<='} [${all(right)}]`;
    }
    case 'array':
      return `[${all(term.operands)}]`;
    case 'branch':
      return printBranch(term.test, term.yes, term.no, names);
    case 'reduce': {
      const rows = printRows(term.rows, names);
      if (term.by === 'count' || term.by === 'exists') return `${rows}.${term.by}()`;
      const item = lambda(variablesOf(term.rows), term.item, names);
      if (term.fraction) return `${rows}.percentile(${print(term.fraction)}, ${item})`;
      return term.by === 'collect' ? `each(${rows}, ${item})` : `${rows}.${term.by}(${item})`;
    }
    case 'missing':
    case 'cell':
    case 'fetch':
      return term.kind;
  }
}

function printBranch(test: Test, yes: Term, no: Term, names: Names): string {
  const print = (part: Term): string => printTerm(part, names);
  if (test.kind === 'true') {
    if (isLiteral(no, false)) return `${print(test.term)}.and(${print(yes)})`;
    if (isLiteral(yes, true)) return `${print(test.term)}.or(${print(no)})`;
    return `if_(${print(test.term)}, ${print(yes)}, ${print(no)})`;
  }
  const subject = test.kind === 'some' ? print(test.term) : printRows(test.rows, names);
  const bound = boundBy(test);
  if (test.kind === 'first' && test.rows.kind === 'bind') {
    return `each(${subject}, ${lambda(bound, yes, names)}).first()`;
  }
  if (no.kind === 'missing') {
    return printTerm(yes, (variable) => (bound.includes(variable) ? subject : names(variable)));
  }
  return `ifSome(${subject}, ${lambda(bound, yes, names)}, ${print(no)})`;
}

export function printRows(rows: Rows, names: Names): string {
  const print = (part: Rows): string => printRows(part, names);
  switch (rows.kind) {
    case 'unit':
      return '[_]';
    case 'bind':
      return `[${printTerm(rows.term, names)}]`;
    case 'items':
      return printTerm(rows.term, names);
    case 'scan': {
      const args = rows.args?.map((term) => printTerm(term, names));
      const table = args ? `${rows.table}(${args.join(', ')})` : rows.table;
      if (rows.match.length === 0) return table;
      const match = rows.match.map(({ column, value }) => `${column}: ${printTerm(value, names)}`);
      return `${table}.${rows.single ? 'find' : 'filter'}({ ${match.join(', ')} })`;
    }
    case 'link':
      return dotted(names(rows.from), rows.name);
    case 'filter':
      return `${print(rows.rows)}.filter(${lambda(variablesOf(rows), rows.term, names)})`;
    case 'take':
    case 'skip':
    case 'window':
      return `${print(rows.rows)}.${rows.kind}(${printTerm(rows.term, names)})`;
    case 'order': {
      const keys = rows.keys.map(({ key, direction }) => {
        const text = printTerm(key, names);
        return direction === 'desc' ? `desc(${text})` : text;
      });
      const body = keys.length === 1 ? keys.join() : `[${keys.join(', ')}]`;
      return `${print(rows.rows)}.orderBy(${arrow(variablesOf(rows), body)})`;
    }
    case 'reverse':
    case 'positions':
      return `${print(rows.rows)}.${rows.kind}()`;
    case 'distinct':
    case 'group': {
      const [only, ...more] = rows.keys as [Term];
      const key: Term = more.length > 0 ? { ...only, kind: 'array', operands: rows.keys } : only;
      const method = rows.kind === 'group' ? 'groupBy' : 'distinct';
      return `${print(rows.rows)}.${method}(${lambda(variablesOf(rows.rows), key, names)})`;
    }
    case 'members':
      return dotted(rows.frame.name, rows.extent === 'group' ? 'items' : rows.extent);
    case 'walk': {
      const inner: Names = (variable) => (variable === rows.from ? variable.name : names(variable));
      const steps = rows.next.map((step) => printRows(step.rows, inner));
      const step = arrow(
        [rows.from],
        steps.length === 1 ? steps.join() : `concat(${steps.join(', ')})`,
      );
      const start = rows.start.map((term) => printTerm(term, names)).join(', ');
      const options = rows.maxDepth ? `, { maxDepth: ${printTerm(rows.maxDepth, names)} }` : '';
      return `walk(${rows.table}.find(${start}), ${step}${options})`;
    }
    case 'join':
      return `${print(rows.outer)}.flatMap(${arrow(variablesOf(rows.outer), print(rows.inner))})`;
    case 'union':
      return `concat(${rows.parts.map(print).join(', ')})`;
  }
}
