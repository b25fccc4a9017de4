/** Whether a schema may use the name. GraphQL keeps those that start with `__` for itself. */
export function isGraphqlName(name: string): boolean {
  return /^(?!__)[A-Za-z_]\w*$/.test(name);
}
