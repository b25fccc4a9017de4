import {
  type ConstDirectiveNode,
  type ConstValueNode,
  type GraphQLArgument,
  type GraphQLNamedType,
  type GraphQLSchema,
  type GraphQLType,
  isEnumType,
  isInputObjectType,
  isIntrospectionType,
  isSpecifiedScalarType,
} from 'graphql';

/** A part of a schema that has a name. */
export interface Element {
  readonly kind: 'type' | 'directive' | 'field' | 'input field' | 'enum value' | 'argument';
  readonly name: string;
  /** As `Film`, `Film.title`, `Query.film(id:)` or `@upper`. */
  readonly coordinate: string;
  /** The type of a member, or the field or directive of an argument. */
  readonly parent?: Element;
  /** What a field gives, or what an input takes. */
  readonly type?: GraphQLType;
  readonly astNode?: {
    readonly kind: string;
    readonly defaultValue?: ConstValueNode | undefined;
    readonly directives?: readonly ConstDirectiveNode[] | undefined;
  } | null;
}

/** A schema's own elements, by coordinate. */
export function elementsOf(schema: GraphQLSchema): Map<string, Element> {
  const types = Object.values(schema.getTypeMap())
    .filter((type) => !isIntrospectionType(type) && !isSpecifiedScalarType(type))
    .flatMap(withMembers);
  const directives = schema
    .getDirectives()
    .flatMap(({ name, args }) =>
      withArguments({ kind: 'directive', name, coordinate: `@${name}` }, args),
    );
  return new Map([...types, ...directives].map((element) => [element.coordinate, element]));
}

function withMembers(named: GraphQLNamedType): Element[] {
  const { name, astNode } = named;
  const parent: Element = { kind: 'type', name, coordinate: name, astNode };
  const member = (
    kind: Element['kind'],
    own: Pick<Element, 'name' | 'type' | 'astNode'>,
  ): Element => {
    const coordinate = `${name}.${own.name}`;
    return { kind, name: own.name, coordinate, parent, type: own.type, astNode: own.astNode };
  };
  if (isEnumType(named)) {
    return [parent, ...named.getValues().map((value) => member('enum value', value))];
  }
  if (isInputObjectType(named)) {
    return [parent, ...Object.values(named.getFields()).map((own) => member('input field', own))];
  }
  const fields = 'getFields' in named ? Object.values(named.getFields()) : [];
  return [parent, ...fields.flatMap((field) => withArguments(member('field', field), field.args))];
}

function withArguments(parent: Element, args: readonly GraphQLArgument[]): Element[] {
  return [
    parent,
    ...args.map(({ name, type, astNode }): Element => {
      const coordinate = `${parent.coordinate}(${name}:)`;
      return { kind: 'argument', name, coordinate, parent, type, astNode };
    }),
  ];
}

/** The type or the directive that an element is in, or is. */
export function holderOf(element: Element): Element {
  return element.parent ? holderOf(element.parent) : element;
}
