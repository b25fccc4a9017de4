import { type GraphQLFieldResolver, type GraphQLSchema, isObjectType } from 'graphql';

/**
 * Takes the plugin's check off each field that its parent's query is sure to have loaded, which is
 * any without arguments. The check knows a row by the identity of `info.path`, which graphql-jit
 * does not keep, so it would load nested rows a second time.
 */
export function readRowsDirectly(schema: GraphQLSchema): GraphQLSchema {
  for (const type of Object.values(schema.getTypeMap()).filter(isObjectType)) {
    for (const field of Object.values(type.getFields())) {
      const { pothosDrizzleSelect, pothosExposedField, pothosOriginalResolve } = field.extensions;
      if (!pothosDrizzleSelect || field.args.length > 0) continue;
      // The compiler reads a property inline where a field has no resolver. A relation is a
      // property too, since each is named after its field.
      const isProperty = pothosExposedField === field.name || field.extensions.pothosDrizzleLoaded;
      field.resolve = isProperty
        ? undefined
        : (pothosOriginalResolve as GraphQLFieldResolver<unknown, unknown>);
    }
  }
  return schema;
}
