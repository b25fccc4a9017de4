import {
  type GraphQLNamedType,
  type GraphQLSchema,
  type GraphQLType,
  getNamedType,
  isInputObjectType,
  isObjectType,
} from 'graphql';

/**
 * By the name of each type under a connection's `aggregate` and `groups`, the connection's node. Those
 * types are named after the connection, so their names may have another node's in them, or none.
 */
export function aggregateOwners(schema: GraphQLSchema): Map<string, string> {
  const owners = new Map<string, string>();
  for (const connection of Object.values(schema.getTypeMap()).filter(isObjectType)) {
    const { nodes, aggregate, groups } = connection.getFields();
    if (!nodes) continue;
    const prefix = connection.name.replace(/Connection$/, '');
    const isOwn = ({ name }: GraphQLNamedType): boolean =>
      name.startsWith(prefix) && /^(Aggregate|Group|Having)/.test(name.slice(prefix.length));
    const types = [aggregate, groups, ...(groups?.args ?? [])].map((own) =>
      getNamedType(own?.type),
    );
    const found = new Set(types);
    for (const type of found) {
      if (!type || !isOwn(type)) continue;
      owners.set(type.name, getNamedType(nodes.type).name);
      if (!isObjectType(type) && !isInputObjectType(type)) continue;
      const members: { type: GraphQLType }[] = Object.values(type.getFields());
      for (const member of members) found.add(getNamedType(member.type));
    }
  }
  return owners;
}
