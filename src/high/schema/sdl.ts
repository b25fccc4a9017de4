import {
  type ASTNode,
  astFromValue,
  type DirectiveNode,
  type GraphQLSchema,
  Kind,
  type NameNode,
  parse,
  print,
  printSchema,
  visit,
} from 'graphql';

/** The form in which graphql-tools, too, looks for an element's directives in its `extensions`. */
export type DirectiveExtensions = { directives?: Record<string, Record<string, unknown>[]> };

/** Each element's directives, by its path of names: `Album.tracks.limit`. */
export type DirectiveUses = ReadonlyMap<string, DirectiveExtensions>;

/** The schema's SDL with the uses of its directives, which graphql-js's own printer leaves out. */
export function printSdl(schema: GraphQLSchema, uses: DirectiveUses): string {
  const plain = printSchema(schema);
  if (uses.size === 0) return plain;
  const names: string[] = [];
  const document = visit(parse(plain), {
    enter(node) {
      if (isElement(node)) {
        names.push(
          node.kind === Kind.DIRECTIVE_DEFINITION ? `@${node.name.value}` : node.name.value,
        );
      }
    },
    leave(node) {
      if (!isElement(node)) return undefined;
      const own = uses.get(names.join('.'));
      names.pop();
      if (!own) return undefined;
      return { ...node, directives: [...(node.directives ?? []), ...directiveNodes(schema, own)] };
    },
  });
  return print(document);
}

function isElement(
  node: ASTNode,
): node is ASTNode & { name: NameNode; directives?: readonly DirectiveNode[] } {
  return node.kind.endsWith('Definition') && 'name' in node;
}

export function directiveNodes(
  schema: GraphQLSchema,
  { directives = {} }: DirectiveExtensions,
): DirectiveNode[] {
  const nameNode = (value: string): NameNode => ({ kind: Kind.NAME, value });
  return Object.entries(directives).flatMap(([name, uses]) =>
    uses.map((values) => ({
      kind: Kind.DIRECTIVE,
      name: nameNode(name),
      arguments: (schema.getDirective(name)?.args ?? []).flatMap((argument) => {
        const given = Object.hasOwn(values, argument.name);
        const value = given && astFromValue(values[argument.name], argument.type);
        return value ? [{ kind: Kind.ARGUMENT, name: nameNode(argument.name), value }] : [];
      }),
    })),
  );
}
