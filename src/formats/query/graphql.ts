import {
  type FragmentDefinitionNode,
  Kind,
  type NameNode,
  parse,
  type SelectionSetNode,
  type ValueNode,
  visit,
} from 'graphql';
import { FormatError } from '../format.ts';
import { type Query, type QueryValue, q } from './builder.ts';
import { numberOf } from './numbers.ts';
import { checkDepth, type QuerySelection, selectionCounter } from './selection.ts';

/** A query's GraphQL text, on one line. */
export function toGraphQL(query: Query): string {
  return query.query;
}

/** Reads a document of one operation, with no variables or directives. Fragments are inlined. */
export function fromGraphQL(text: string): Query {
  const document = parse(text);
  visit(document, {
    Variable: ({ name }) => unsupported(`the variable $${name.value}`, 'Write its value there.'),
    Directive: ({ name }) => unsupported(`the directive @${name.value}`, 'Leave it out.'),
  });
  const fragments = new Map<string, FragmentDefinitionNode>();
  const [operation, ...others] = document.definitions.filter((definition) => {
    if (definition.kind !== Kind.FRAGMENT_DEFINITION) return true;
    const { value } = definition.name;
    if (fragments.has(value)) throw new FormatError(`The fragment ${value} is defined twice.`);
    fragments.set(value, definition);
    return false;
  });
  if (operation?.kind !== Kind.OPERATION_DEFINITION || others.length > 0) {
    throw new FormatError('The document must have one operation, and beside it only fragments.');
  }
  if (operation.operation === 'subscription') unsupported('a subscription', 'Use a query.');

  // Fragments that each spread the next one twice would otherwise fill the memory.
  const count = selectionCounter();
  const read = ({ selections }: SelectionSetNode, depth: number): QuerySelection[] => {
    checkDepth(depth);
    count(selections.length);
    return selections.flatMap((node) => {
      if (node.kind === Kind.FIELD) {
        const options = { alias: node.alias?.value, args: membersOf(node.arguments ?? []) };
        return node.selectionSet
          ? q.link(node.name.value, options, read(node.selectionSet, depth + 1))
          : q.field(node.name.value, options);
      }
      const fragment = node.kind === Kind.INLINE_FRAGMENT ? node : definitionOf(node.name);
      const inner = read(fragment.selectionSet, depth + 1);
      return fragment.typeCondition ? q.fragment(fragment.typeCondition.name.value, inner) : inner;
    });
  };
  const definitionOf = ({ value }: NameNode): FragmentDefinitionNode => {
    const found = fragments.get(value);
    if (!found) throw new FormatError(`The fragment ${value} is not defined.`);
    return found;
  };
  const selections = read(operation.selectionSet, 1);
  return operation.operation === 'mutation' ? q.mutation(selections) : q.query(selections);
}

function unsupported(what: string, advice: string): never {
  throw new FormatError(`A built query cannot express ${what}. ${advice}`);
}

function membersOf(
  nodes: readonly { readonly name: NameNode; readonly value: ValueNode }[],
): Record<string, QueryValue> {
  const members = new Map<string, QueryValue>();
  for (const { name, value } of nodes) {
    if (members.has(name.value)) throw new FormatError(`"${name.value}" is given twice.`);
    members.set(name.value, literalOf(value));
  }
  return Object.fromEntries(members);
}

function literalOf(node: ValueNode): QueryValue {
  switch (node.kind) {
    case Kind.INT:
    case Kind.FLOAT:
      return numberOf(node.value);
    case Kind.STRING:
    case Kind.BOOLEAN:
      return node.value;
    case Kind.ENUM:
      return q.enum(node.value);
    case Kind.LIST:
      return node.values.map(literalOf);
    case Kind.OBJECT:
      return membersOf(node.fields);
    default:
      return null;
  }
}
