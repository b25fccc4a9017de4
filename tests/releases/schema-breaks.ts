import {
  buildSchema,
  type ConstDirectiveNode,
  findBreakingChanges,
  type GraphQLArgument,
  type GraphQLInputField,
  type GraphQLSchema,
  isEnumType,
  isInputObjectType,
  isInterfaceType,
  isObjectType,
  print,
  valueFromASTUntyped,
} from 'graphql';

/**
 * What would stop a client of the released schema from working with the current one. New types,
 * fields, optional arguments and enum values are no break, nor are deprecations and descriptions.
 */
export function schemaBreaks(releasedSdl: string, currentSdl: string): string[] {
  const [released, current] = [buildSchema(releasedSdl), buildSchema(currentSdl)];
  const now = factsOf(current);
  const changed = [...factsOf(released)]
    .filter(([subject, was]) => now.has(subject) && now.get(subject) !== was)
    .map(([subject, was]) => `${subject} was ${was}, and is ${now.get(subject)}.`);
  const uses = new Set(directiveUses(current));
  return [
    ...findBreakingChanges(released, current).map(({ description }) => description),
    ...changed,
    ...directiveUses(released)
      .filter((use) => !uses.has(use))
      .map((use) => `${use} is gone.`),
  ];
}

/** What must stay as it is, and `findBreakingChanges` does not compare. */
function factsOf(schema: GraphQLSchema): Map<string, string> {
  const facts = new Map<string, string>();
  const addDefault = (place: string, { astNode }: GraphQLArgument | GraphQLInputField): void => {
    const value = astNode?.defaultValue;
    facts.set(`The default of ${place}`, value ? sortedJson(valueFromASTUntyped(value)) : 'absent');
  };

  facts.set('The query type', schema.getQueryType()?.name ?? 'absent');
  const mutation = schema.getMutationType();
  if (mutation) facts.set('The mutation type', mutation.name);
  for (const type of Object.values(schema.getTypeMap())) {
    if (isInputObjectType(type)) {
      facts.set(`@oneOf on ${type}`, type.isOneOf ? 'present' : 'absent');
      for (const field of Object.values(type.getFields()))
        addDefault(`${type}.${field.name}`, field);
    } else if (isObjectType(type) || isInterfaceType(type)) {
      for (const { name, args } of Object.values(type.getFields())) {
        for (const arg of args) addDefault(`${type}.${name}(${arg.name}:)`, arg);
      }
    }
  }
  for (const { name, args } of schema.getDirectives()) {
    for (const arg of args) {
      addDefault(`@${name}(${arg.name}:)`, arg);
      facts.set(`The type of @${name}(${arg.name}:)`, String(arg.type));
    }
  }
  return facts;
}

function sortedJson(value: unknown): string {
  return JSON.stringify(value, (_, part) =>
    part && typeof part === 'object' && !Array.isArray(part)
      ? Object.fromEntries(Object.entries(part).sort(([a], [b]) => (a < b ? -1 : 1)))
      : part,
  );
}

interface Element {
  readonly name: string;
  readonly args?: readonly Element[];
  readonly astNode?: { readonly directives?: readonly ConstDirectiveNode[] } | null;
}

/** Each use of a directive but `@deprecated`, as `@owner(team: "a") on Book.title`. */
function directiveUses(schema: GraphQLSchema): string[] {
  const usesOn = (place: string, { astNode, args = [] }: Element): string[] => [
    ...(astNode?.directives ?? [])
      .filter(({ name }) => name.value !== 'deprecated')
      .map((use) => `${print(use)} on ${place}`),
    ...args.flatMap((arg) => usesOn(`${place}(${arg.name}:)`, arg)),
  ];
  return Object.values(schema.getTypeMap()).flatMap((type) => {
    const members: readonly Element[] = isEnumType(type)
      ? type.getValues()
      : Object.values('getFields' in type ? type.getFields() : {});
    return [
      ...usesOn(type.name, type),
      ...members.flatMap((member) => usesOn(`${type}.${member.name}`, member)),
    ];
  });
}
