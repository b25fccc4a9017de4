import { toArgument } from './argument.ts';
import { assertName, assertTypeName, declaredEntries } from './assert.ts';
import { checkOptionNames } from './options.ts';
import type { Argument, Documentation, Fields, InputDetails, RecordType, Type } from './type.ts';

/** The fields of an input object as they are declared: each a type, or `arg(type, options)`. */
export interface InputMembers {
  readonly [name: string]: Type | Argument;
}

type MemberType<Member> = Member extends Argument<infer T> ? T : Extract<Member, Type>;

/** The type of each field of an input object. */
export type InputFields<Members> = { readonly [K in keyof Members]: MemberType<Members[K]> };

/** An input object: in expressions, a record. */
export interface InputType<F extends Fields = Fields> extends RecordType<F> {
  readonly name: string;
  readonly input: InputDetails;
}

/** The options of an input object. */
export interface InputOptions extends Documentation {
  /** The client gives exactly one of the fields, which must all be optional. */
  readonly oneOf?: boolean | undefined;
}

/**
 * An input object. Give a function for the fields if it holds itself; TypeScript then needs its
 * type spelt out.
 *
 * @example
 * const Range = t.input('Range', { from: arg(t.int, { default: 0 }), to: t.optional(t.int) });
 *
 * type Tree = InputType<{ name: typeof t.string; children: ListType<Tree> }>;
 * const Tree: Tree = t.input('Tree', () => ({ name: t.string, children: t.list(Tree) }));
 */
export function input<Members extends InputMembers>(
  name: string,
  members: Members | (() => Members),
  options?: InputOptions,
): InputType<InputFields<Members>>;
export function input(
  name: string,
  declared: InputMembers | (() => InputMembers),
  options: InputOptions = {},
): InputType {
  assertTypeName(name, 't.input');
  const where = `t.input(${name})`;
  checkOptionNames(where, options, ['oneOf', 'description', 'directives']);
  const { oneOf = false, description, directives } = options;
  let resolved: Resolved | undefined;
  let isResolving = false;

  const resolve = (): Resolved => {
    if (resolved) return resolved;
    if (isResolving) {
      throw new TypeError(`${where}: a default of one of its fields holds a ${name}. Remove it.`);
    }
    isResolving = true;
    try {
      resolved = resolveMembers(
        typeof declared === 'function' ? declared() : declared,
        oneOf,
        where,
      );
      return resolved;
    } finally {
      isResolving = false;
    }
  };
  if (typeof declared !== 'function') resolve();

  return {
    kind: 'record',
    name,
    description,
    directives,
    get fields() {
      return resolve().fields;
    },
    input: {
      oneOf,
      get members() {
        return resolve().members;
      },
    },
  };
}

interface Resolved {
  readonly fields: Fields;
  readonly members: InputDetails['members'];
}

function resolveMembers(declared: InputMembers, oneOf: boolean, where: string): Resolved {
  const members = declaredEntries(declared, where).map(([name, member]) => {
    assertName(name, where);
    const argument = toArgument(member as Type | Argument, `${where}: ${name}`);
    if (oneOf && (argument.type.kind !== 'optional' || argument.default !== undefined)) {
      throw new TypeError(
        `${where}: with oneOf, ${name} must be t.optional(...) and have no default.`,
      );
    }
    return [name, argument] as const;
  });
  if (members.length === 0) throw new TypeError(`${where}: an input object needs a field.`);
  return {
    members: Object.fromEntries(members),
    fields: Object.fromEntries(members.map(([name, { type }]) => [name, type])),
  };
}
