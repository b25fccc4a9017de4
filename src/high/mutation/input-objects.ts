import type { Problem } from '../../typecheck/problem.ts';
import { isGraphqlName } from '../../types/graphql-name.ts';
import { t } from '../../types/t.ts';
import { type Argument, listOf, optionalOf, type Type } from '../../types/type.ts';
import { capitalised } from '../build/type-registry.ts';
import { camelCase } from './input-names.ts';
import type { WriteTarget } from './target.ts';

/** A field of an input object. */
export interface Member {
  readonly field: string;
  readonly type: Type | Argument;
  /** What it comes from, if that is no column. */
  readonly origin?: string;
}

/** Makes the input objects of one generated mutation, and reports the names that they cannot have. */
export class InputObjects {
  readonly #target: WriteTarget;
  readonly #where: string;
  readonly #problems: Problem[];
  readonly #before: number;

  constructor(target: WriteTarget, where: string, problems: Problem[]) {
    this.#target = target;
    this.#where = where;
    this.#problems = problems;
    this.#before = problems.length;
  }

  /** Once there has been a problem, it gives a stand-in. */
  of(name: string, members: readonly Member[]): Type {
    const where = this.#where;
    const names = members.map(({ field }) => field);
    for (const [at, field] of names.entries()) {
      if (isGraphqlName(field) && names.indexOf(field) === at) continue;
      const fault = names.indexOf(field) < at ? 'twice' : 'and GraphQL allows no such name';
      const { origin, fix } = this.#originOf(field, members);
      const message = `${name} would have the field "${field}" ${fault}, from ${origin}.`;
      this.#problems.push({ where, message, fix });
    }
    if (members.length === 0) {
      const message = `${name} would have no fields.`;
      this.#problems.push({ where, message, fix: 'List a column.' });
    }
    if (this.#problems.length > this.#before) return t.json;
    return t.input(name, Object.fromEntries(members.map(({ field, type }) => [field, type])));
  }

  /** A column's type, in which a document's records become input objects. */
  document(type: Type, name: string): Type {
    if (type.kind === 'optional') return optionalOf(this.document(type.of, name));
    if (type.kind === 'list') return listOf(this.document(type.of, name));
    if (type.kind !== 'record' || type.input) return type;
    const members = Object.entries(type.fields).map(([field, of]) => ({
      field,
      type: this.document(of, name + capitalised(field)),
    }));
    return this.of(`${name}Input`, members);
  }

  #originOf(field: string, members: readonly Member[]): { origin: string; fix: string } {
    const { node, table } = this.#target;
    const origin = members.findLast((own) => own.field === field && own.origin)?.origin;
    if (origin) return { origin, fix: 'Rename that, or leave one out.' };
    const sources = [...table.columns.keys()].filter((column) => camelCase(column) === field);
    return {
      origin: `the columns: ${sources.join(', ')}`,
      fix: `Give ${node.name} a field for each column, whose name the input then takes, or leave one out.`,
    };
  }
}
