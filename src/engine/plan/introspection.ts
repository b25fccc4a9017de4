import {
  type ASTVisitor,
  type DocumentNode,
  executeSync,
  type FieldNode,
  type GraphQLSchema,
  Kind,
  type OperationDefinitionNode,
  visit,
} from 'graphql';
import type { RequestValues } from '../../expr/term/request-values.ts';
import type { Term } from '../../expr/term/term.ts';
import type { Variables } from '../../high/schema/graphql-versions.ts';
import { t } from '../../types/t.ts';
import { PartlyFailed } from '../respond/errors.ts';
import type { Fragments } from './collect.ts';

const WITHOUT_DEFER: ASTVisitor = {
  Directive: ({ name }) => (name.value === 'defer' ? null : undefined),
};

/** The JSON text of `__schema` or `__type`, which graphql-js works out. */
export function introspectionTerm(
  schema: GraphQLSchema,
  operation: OperationDefinitionNode,
  fragments: Fragments,
  nodes: readonly FieldNode[],
): Term {
  const asked: DocumentNode = {
    kind: Kind.DOCUMENT,
    definitions: [
      { ...operation, selectionSet: { kind: Kind.SELECTION_SET, selections: nodes } },
      ...Object.values(fragments).filter((fragment) => fragment !== undefined),
    ],
  };
  // It comes whole, and from version 17 `executeSync` fails on a fragment that asks otherwise.
  const document = schema.getDirective('defer') ? visit(asked, WITHOUT_DEFER) : asked;
  const read = ({ variables }: RequestValues): string => {
    const variableValues = (variables as Variables).given;
    // Under another server's executor, that executor answers it.
    if (!variableValues) return 'null';
    const { data, errors } = executeSync({ schema, document, variableValues });
    const text = JSON.stringify(Object.values(data ?? {})[0] ?? null);
    if (errors) throw new PartlyFailed(text, errors);
    return text;
  };
  return { kind: 'request', name: 'introspection', key: 'introspection', read, type: t.string };
}
