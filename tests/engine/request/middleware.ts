import { type GraphQLSchema, isObjectType } from 'graphql';

/** Puts `wrap` around every resolver, in place. It gets the resolver, and then its arguments. */
export function wrapResolvers(schema: GraphQLSchema, wrap): GraphQLSchema {
  for (const type of Object.values(schema.getTypeMap())) {
    if (!isObjectType(type) || type.name.startsWith('__')) continue;
    for (const field of Object.values(type.getFields())) {
      const { resolve } = field;
      field.resolve = (...call) => wrap(resolve, ...call);
    }
  }
  return schema;
}
