import { quote } from '../format.ts';
import { camelCase } from '../names.ts';
import {
  EnumValue,
  Instant,
  isName,
  MAX_DEPTH,
  type Members,
  type Operation,
  type QuerySelection,
  selectionCounter,
  TOO_DEEP,
  type Value,
} from '../query/selection.ts';
import { errorAt, type Form, parseEdn } from './parse.ts';

/** RFC 3339, whose later parts Clojure lets a writer leave out. */
const INSTANT =
  /^(\d{4})(?:-(\d\d)(?:-(\d\d)(?:T(\d\d)(?::(\d\d)(?::(\d\d(?:\.\d+)?))?)?)?)?)?(Z|[+-]\d\d:\d\d)?$/;
const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** The operation that an EDN text asks for, in the client's own spelling. */
export function readEdn(text: string): Operation {
  return new Reader(text).operation();
}

function pairsOf(items: readonly Form[]): [Form, Form][] {
  return items.flatMap((key, index) =>
    index % 2 === 0 ? [[key, items[index + 1]] as [Form, Form]] : [],
  );
}

class Reader {
  readonly #text: string;
  readonly #count = selectionCounter();
  #operation: Operation['operation'] | undefined;

  constructor(text: string) {
    this.#text = text;
  }

  operation(): Operation {
    const selections = this.#vector(parseEdn(this.#text), 1, true);
    return { operation: this.#operation ?? 'query', selections };
  }

  #fail({ at }: Form, message: string): never {
    throw errorAt(this.#text, at, message);
  }

  #vector(form: Form, depth: number, isRoot: boolean): QuerySelection[] {
    if (form.kind !== 'vector') this.#fail(form, 'Expected a vector of fields, as [:name].');
    if (depth > MAX_DEPTH) this.#fail(form, TOO_DEEP);
    const selections = form.items.flatMap((item) => this.#item(item, depth, isRoot));
    if (selections.length === 0) this.#fail(form, 'This selects nothing. Name a field in it.');
    return selections;
  }

  #item(form: Form, depth: number, isRoot: boolean): QuerySelection[] {
    if (form.kind === 'map') {
      return pairsOf(form.items).map(([key, inner]) =>
        key.kind === 'symbol'
          ? this.#fragment(key, inner, depth, isRoot)
          : this.#field(key, inner, depth, isRoot),
      );
    }
    // Om Next may also put the arguments around a whole link: ({:album [:title]} {:id 1}).
    const [link, ...args] = form.kind === 'list' ? form.items : [];
    if (link?.kind !== 'map' || link.items.length !== 2) {
      return [this.#field(form, undefined, depth, isRoot)];
    }
    const [key, inner] = link.items as [Form, Form];
    return [
      this.#field({ kind: 'list', at: form.at, items: [key, ...args] }, inner, depth, isRoot),
    ];
  }

  #fragment(type: Form, inner: Form, depth: number, isRoot: boolean): QuerySelection {
    this.#count(1);
    const on = this.#name(type);
    return { kind: 'fragment', on, selections: this.#vector(inner, depth + 1, isRoot) };
  }

  #field(head: Form, inner: Form | undefined, depth: number, isRoot: boolean): QuerySelection {
    this.#count(1);
    const [key = head, args, extra] = head.kind === 'list' ? head.items : [];
    const isCall = key.kind === 'symbol' && key !== head && isRoot;
    if (key.kind !== 'keyword' && !isCall) {
      this.#fail(key, 'Expected a field, as :name, (:photo {:size 50}) or {:album [:title]}.');
    }
    if (isRoot) {
      const operation = isCall ? 'mutation' : 'query';
      this.#operation ??= operation;
      if (this.#operation !== operation) {
        this.#fail(key, 'A request has fields to read or mutations, but not both.');
      }
    }
    if (extra) this.#fail(extra, 'A field takes one map of arguments, and nothing after it.');
    return {
      kind: 'field',
      name: this.#name(key),
      alias: null,
      args: args ? this.#members(args, 0) : {},
      selections: inner ? this.#linked(inner, depth + 1) : null,
    };
  }

  /** A map in place of the vector is Om Next's union: a vector for each type. */
  #linked(form: Form, depth: number): QuerySelection[] {
    if (form.kind !== 'map' || form.items.length === 0) return this.#vector(form, depth, false);
    return pairsOf(form.items).map(([type, inner]) => this.#fragment(type, inner, depth, false));
  }

  #name(form: Form): string {
    if (form.kind !== 'keyword' && form.kind !== 'symbol') this.#fail(form, 'Expected a keyword.');
    if (isName(camelCase(form.name))) return form.name;
    return this.#fail(
      form,
      `${quote(form.name)} is not a GraphQL name. Use letters, digits, _ and -, with no namespace.`,
    );
  }

  #members(form: Form, depth: number): Members {
    if (form.kind !== 'map') this.#fail(form, 'Expected a map of arguments, as {:size 50}.');
    const members = new Map<string, Value>();
    for (const [key, value] of pairsOf(form.items)) {
      const written = key.kind === 'keyword' ? key.name : key.kind === 'atom' && key.value;
      if (typeof written !== 'string') this.#fail(key, 'A key must be a keyword or a string.');
      if (depth === 0 && key.kind === 'keyword') this.#name(key);
      if (members.has(written)) this.#fail(key, `The key ${quote(written)} is in this map twice.`);
      members.set(written, this.#value(value, depth + 1));
    }
    return Object.fromEntries(members);
  }

  #value(form: Form, depth: number): Value {
    if (form.kind === 'atom') return form.value;
    if (form.kind === 'keyword') return new EnumValue(form.name);
    if (form.kind === 'tagged') return this.#tagged(form, form.tag, form.form);
    if (!('items' in form)) {
      this.#fail(form, 'A symbol is not a value. Write a "string", a :keyword, or nil for null.');
    }
    if (depth > MAX_DEPTH) this.#fail(form, TOO_DEEP);
    if (form.kind === 'map') return this.#members(form, depth);
    return form.items.map((item) => this.#value(item, depth + 1));
  }

  #tagged(form: Form, tag: string, inner: Form): Value {
    const text = inner.kind === 'atom' && typeof inner.value === 'string' ? inner.value : '';
    if (tag === 'uuid') {
      if (UUID.test(text)) return text;
      this.#fail(inner, '#uuid takes a string of hexadecimal digits in groups of 8-4-4-4-12.');
    }
    if (tag !== 'inst') this.#fail(form, `The tag ${quote(tag)} is unknown. Use #inst or #uuid.`);
    const parts = INSTANT.exec(text.toUpperCase());
    if (!parts) this.#fail(inner, '#inst takes a string such as "2021-01-31T14:30:00Z".');
    const [, year, month = '01', day = '01', hour = '00', minute = '00', second = '00'] = parts;
    return new Instant(`${year}-${month}-${day}T${hour}:${minute}:${second}${parts[7] ?? 'Z'}`);
  }
}
