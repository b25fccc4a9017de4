import type { LinkModel, LowModel, TableModel } from '../low/model.ts';
import { acceptor, ValueError } from '../types/accept.ts';
import { fieldReader } from '../types/own-keys.ts';
import { printType } from '../types/print.ts';
import { didYouMean } from '../types/suggest.ts';
import { required, type Type } from '../types/type.ts';
import { kindOf, type Path, printPath, type ValueMismatch } from '../types/value-error.ts';

export type Given = Readonly<Record<string, unknown>>;

/** A row's fixture, and where the test gave it. */
export interface FixtureRow {
  readonly table: TableModel;
  readonly given: Given;
  readonly path: Path;
}

/** Reads a test's fixtures, each part only when it is asked for, so that the rest may be absent. */
export class FixtureReader {
  readonly #low: LowModel;
  readonly #where: string;

  constructor(low: LowModel, where: string) {
    this.#low = low;
    this.#where = where;
  }

  row(table: string, value: unknown, path: Path): FixtureRow {
    const given = this.object(`a row of ${table}`, value, path);
    return { table: this.#low.tables.get(table) as TableModel, given, path };
  }

  rows(table: string, value: unknown, path: Path): FixtureRow[] {
    const items = this.#list(`a list of rows of ${table}`, value, path);
    return Array.from(items, (item, at) => this.row(table, item, [...path, at]));
  }

  column({ table, given, path }: FixtureRow, name: string): unknown {
    const value = this.part(given, name, path, (key) => isDeclared(table, key));
    return this.value(table.columns.get(name) as Type, value, [...path, name]);
  }

  /** The rows at the end of a link, whatever its cardinality. */
  linked({ table, given, path }: FixtureRow, name: string): FixtureRow[] {
    const { target, cardinality } = table.links.get(name) as LinkModel;
    const value = this.part(given, name, path, (key) => isDeclared(table, key));
    if (cardinality === 'many') return this.rows(target, value, [...path, name]);
    if (cardinality === 'maybe' && value === null) return [];
    return [this.row(target, value, [...path, name])];
  }

  /** The canonical value. A record's fields are getters, which `complete` reads. */
  value(type: Type, value: unknown, path: Path): unknown {
    if (type.kind === 'optional') return value === null ? null : this.value(type.of, value, path);
    if (type.kind === 'list') {
      const items = this.#list(printType(type), value, path);
      return Array.from(items, (item, at) => this.value(type.of, item, [...path, at]));
    }
    if (type.kind !== 'record') return this.accept(type, value, path);
    const given = this.object(printType(type), value, path);
    const isField = (key: string): boolean => Object.hasOwn(type.fields, key);
    const record = {};
    for (const [name, of] of Object.entries(type.fields)) {
      const get = (): unknown =>
        this.value(of, this.part(given, name, path, isField), [...path, name]);
      Object.defineProperty(record, name, { get, enumerable: true });
    }
    return record;
  }

  /** The canonical value, checked whole, as a request's arguments and context are. */
  accept(type: Type, value: unknown, path: Path): unknown {
    try {
      return acceptor(type)(value);
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
      throw this.#wrong(error.mismatch, [...path, ...error.path]);
    }
  }

  /** A property that must be there. One that nothing declares may be a slip for it. */
  part(given: Given, name: string, path: Path, declares: (key: string) => boolean): unknown {
    const value = fieldReader(name)(given);
    if (value !== undefined) return value;
    const strays = Object.keys(given).filter((key) => !declares(key));
    const stray = strays.find((key) => didYouMean(key, [name]) !== '');
    throw this.missing([...path, name], stray && `It has "${stray}". Did you mean "${name}"?`);
  }

  missing(path: Path, advice?: string): Error {
    const message = `${this.#where} needs ${printPath(path)}, which the fixture does not give.`;
    return new Error(advice ? `${message} ${advice}` : message);
  }

  object(expected: string, value: unknown, path: Path): Given {
    if (kindOf(value) === 'an object') return value as Given;
    throw this.#wrong({ expected, found: kindOf(value) }, path);
  }

  #list(expected: string, value: unknown, path: Path): readonly unknown[] {
    if (Array.isArray(value)) return value;
    throw this.#wrong({ expected, found: kindOf(value) }, path);
  }

  #wrong(mismatch: ValueMismatch, path: Path): Error {
    const { message } = new ValueError(mismatch, path);
    return new TypeError(`${this.#where}: the fixture is wrong. ${message}`);
  }
}

function isDeclared({ columns, links }: TableModel, name: string): boolean {
  return columns.has(name) || links.has(name);
}

/** Reads all of a value, so that no getter reaches a `define` function or the test. */
export function complete(type: Type, value: unknown): unknown {
  const shape = required(type);
  if (value === null) return null;
  if (shape.kind === 'list') return (value as unknown[]).map((item) => complete(shape.of, item));
  if (shape.kind !== 'record') return value;
  return Object.fromEntries(
    Object.entries(shape.fields).map(([name, of]) => [name, complete(of, (value as Given)[name])]),
  );
}
