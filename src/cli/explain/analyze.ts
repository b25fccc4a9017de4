import { TokenRefusal } from '../../engine/admit/token.ts';
import { memoryStore } from '../../engine/cache/store.ts';
import type { Causes } from '../../engine/inspect/causes.ts';
import { type Inspector, inspectorOf } from '../../engine/inspect/inspector.ts';
import type { GraphQLRequest, GraphQLResponse } from '../../engine/request/request.ts';
import { type Service, serviceWith } from '../../engine/service.ts';
import {
  type DatabaseClient,
  type MeasuredStatement,
  Measuring,
  postgres,
} from '../../postgres/dialect.ts';
import { CommandError, reasonOf } from '../command.ts';
import type { GraphModule } from '../graph-module.ts';

/** What one run of a query cost. */
export interface Analysis {
  readonly statements: readonly MeasuredStatement[];
  readonly causes: Causes;
  /** The messages of the response's errors, and of those that it masks. */
  readonly errors: readonly string[];
  /** Whether the role lacked a grant. */
  readonly isDenied: boolean;
}

/** Runs a query, or a live query once, as the module's own service would, and measures each statement. */
export async function analyze(
  { high, serviceOptions }: Pick<GraphModule, 'high' | 'serviceOptions'>,
  database: DatabaseClient | undefined,
  request: GraphQLRequest<unknown>,
  minRows: number,
): Promise<Analysis> {
  const measuring = new Measuring(postgres);
  const masked: string[] = [];
  const { cache, limits } = serviceOptions;
  const service = serviceWith(() => measuring.dialect, high, {
    ...serviceOptions,
    database,
    replicas: undefined,
    hooks: undefined,
    live: { pollMs: Infinity },
    snapshot: false,
    shareLookups: false,
    // A hit would hide a field's statements, and an entry would be a write to the application's store.
    cache: cache && { ...cache, store: memoryStore() },
    limits: { ...limits, timeoutMs: Infinity },
    logger: {
      error: (...parts: unknown[]) => masked.push(reasonOf(parts.at(-1))),
      warn: console.warn,
    },
  }) as Service<unknown>;
  const causes = planned(inspectorOf(service) as Inspector, request);
  const { errors = [] } = await firstResult(service, { ...request, readOnly: true });
  const shown = errors.map(({ path, message }) =>
    path ? `${path.join('.')}: ${message}` : message,
  );
  return {
    statements: await measuring.statements(minRows, serviceOptions.session !== undefined),
    causes,
    errors: [...new Set([...shown.slice(0, 5), ...masked])],
    isDenied: errors.some(({ extensions }) => extensions?.code === 'FORBIDDEN'),
  };
}

async function firstResult(
  service: Service<unknown>,
  request: GraphQLRequest<unknown>,
): Promise<GraphQLResponse> {
  for await (const result of service.subscribe(request)) return result;
  throw new CommandError('The run was interrupted.');
}

function planned(inspector: Inspector, request: GraphQLRequest<unknown>): Causes {
  let causes: ReturnType<Inspector['causes']>;
  try {
    causes = inspector.causes(request);
  } catch (error) {
    const cause = error instanceof TokenRefusal ? error.reason : error;
    if (!(cause instanceof TypeError && cause.message.startsWith("The context's"))) throw error;
    throw new CommandError(`${cause.message} Give the context with --context.`);
  }
  if (causes === 'events') {
    throw new CommandError(
      '--analyze takes no subscription over events, since it would wait for one. Without it, explain shows what each reads.',
    );
  }
  if (causes !== 'mutation') return causes;
  throw new CommandError(
    '--analyze runs the operation, so it takes no mutation. Without it, explain shows what one reads.',
  );
}
