import { useEditorContext, useExecutionContext } from '@graphiql/react';
import type { GraphiQLProps } from 'graphiql';
import { getOperationAST, parse } from 'graphql';
import type { SubscribePayload } from 'graphql-ws';
import { useEffect, useEffectEvent, useLayoutEffect, useSyncExternalStore } from 'react';
import type { PlanReport } from '../src/engine/inspect/reports.ts';
import { type Headers, send, sendForPlan } from './endpoint.ts';
import { type History, NO_RESULTS, withResult } from './history.tsx';
import { subscribe } from './subscribe.ts';

/** What a tab's last operation did. */
export interface Outcome {
  /** Undefined until there is a response, and null if that had no plan. */
  readonly plan?: PlanReport | null;
  /** Set for a subscription. */
  readonly history?: History;
  /** A response that came when GraphiQL had gone on to another tab, until it is shown. */
  readonly late?: object | undefined;
}

const NOTHING_RUN: Outcome = {};

/** By the ID of its tab. */
const outcomes = new Map<string, { readonly run: number; readonly outcome: Outcome }>();
const listeners = new Set<() => void>();
let activeTab = '';
let runs = 0;

function listen(listener: () => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

function show(tab: string, run: number, outcome: Outcome): void {
  if ((outcomes.get(tab)?.run ?? 0) > run) return;
  outcomes.set(tab, { run, outcome });
  for (const listener of listeners) listener();
}

function useTab(): string {
  const { tabs, activeTabIndex } = useEditorContext({ nonNull: true });
  return tabs[activeTabIndex]?.id ?? '';
}

export function useOutcome(): Outcome {
  const tab = useTab();
  return useSyncExternalStore(listen, () => outcomes.get(tab)?.outcome ?? NOTHING_RUN);
}

/** Keeps each run to its own tab. GraphiQL would show its results in whichever is open. */
export function useRunsByTab(): void {
  const { responseEditor, updateActiveTabValues } = useEditorContext({ nonNull: true });
  const { stop } = useExecutionContext({ nonNull: true });
  const tab = useTab();
  const { late } = useOutcome();
  const leave = useEffectEvent(stop);
  useLayoutEffect(() => {
    activeTab = tab;
    leave();
  }, [tab]);
  const showLate = useEffectEvent((own: object) => {
    const response = JSON.stringify(own, null, 2);
    responseEditor?.setValue(response);
    updateActiveTabValues({ response });
    const known = outcomes.get(tab);
    if (known) show(tab, known.run, { ...known.outcome, late: undefined });
  });
  useEffect(() => {
    if (late) showLate(late);
  }, [late]);
}

export const fetcher: GraphiQLProps['fetcher'] = async (request, options) => {
  const headers = (options?.headers ?? {}) as Headers;
  // GraphiQL's own request for the schema is not from the editor, and so has no document.
  if (!options || !('documentAST' in options)) return send(request, headers);
  const [tab, run] = [activeTab, ++runs];
  if (isSubscription(request)) return observable(request, headers, (own) => show(tab, run, own));
  show(tab, run, NOTHING_RUN);
  const { plan, response } = await sendForPlan(request, headers);
  const isAwaited = tab === activeTab && run === runs;
  show(tab, run, isAwaited ? { plan } : { plan, late: response });
  return isAwaited ? response : new Promise<never>(() => {});
};

/** GraphiQL's own parse of the editor lags behind the typing. */
function isSubscription({ query, operationName }: SubscribePayload): boolean {
  try {
    return getOperationAST(parse(query), operationName)?.operation === 'subscription';
  } catch {
    return false;
  }
}

/** A subscription as GraphiQL takes one. `show` is told of each result, and of the end. */
function observable(request: SubscribePayload, headers: Headers, show: (outcome: Outcome) => void) {
  return {
    subscribe(observer: { next(response: object): void; complete(): void }) {
      let outcome: Outcome & { history: History } = { history: NO_RESULTS };
      const change = (next: Partial<typeof outcome>): void => {
        outcome = { ...outcome, ...next };
        show(outcome);
      };
      const end = (): void => change({ history: { ...outcome.history, hasEnded: true } });
      show(outcome);
      const stop = subscribe(request, headers, {
        next(response, report) {
          const history = report ? withResult(outcome.history, report) : outcome.history;
          change({ plan: report?.plan ?? null, history });
          observer.next(response);
        },
        end() {
          end();
          observer.complete();
        },
      });
      return {
        unsubscribe() {
          stop();
          end();
        },
      };
    },
  };
}
