import {
  buildASTSchema,
  type GraphQLError,
  type GraphQLSchema,
  isExecutableDefinitionNode,
  parse,
} from 'graphql';
import { CommandError, reasonOf, type Terminal } from '../../command.ts';
import { readText } from '../../text-file.ts';

/** The schema in a file that `bilevel sdl` wrote or, for `-`, on standard input. */
export async function readSavedSchema(name: string, terminal: Terminal): Promise<GraphQLSchema> {
  const text = await readText(name, terminal);
  try {
    return schemaOf(text);
  } catch (error) {
    const line = (error as GraphQLError).locations?.[0]?.line;
    throw new CommandError(
      `Cannot read a schema from ${name}${line ? `:${line}` : ''}: ${reasonOf(error)} Give --against a file that bilevel sdl wrote.`,
    );
  }
}

export function schemaOf(sdl: string): GraphQLSchema {
  if (sdl.trim() === '') throw new Error('It is empty.');
  if (/^\s*\{\s*"/.test(sdl)) throw new Error('It is JSON.');
  const document = parse(sdl);
  if (document.definitions.some(isExecutableDefinitionNode)) throw new Error('It is a query.');
  // A subgraph uses Federation's directives without declaring them.
  return buildASTSchema(document, { assumeValidSDL: true });
}
