import { useEditorContext, useExecutionContext, usePluginStore } from '@graphiql/react';
import { GraphiQL, type GraphiQLProps } from 'graphiql';
import { getOperationAST, parse } from 'graphql';
import type { SubscribePayload } from 'graphql-ws';
import {
  createContext,
  type ReactNode,
  useCallback,
  useContext,
  useEffect,
  useRef,
  useState,
} from 'react';
import { createRoot } from 'react-dom/client';
import { type Headers, send, sendForPlan } from './endpoint.ts';
import { GraphPanel } from './graph-panel.tsx';
import { type History, NO_RESULTS, withResult } from './history.tsx';
import { type Outcome, PlanPanel } from './plan-panel.tsx';
import { subscribe } from './subscribe.ts';
import 'graphiql/style.css';
import './panels.css';

const WELCOME = `# Write a query, and run it with Ctrl-Enter.
# Ctrl-Space lists the fields.

{
  __typename
}
`;

const LastOutcome = createContext<Outcome>({});

function Icon({ path }: { readonly path: string }): ReactNode {
  return (
    <svg viewBox="0 0 24 24" fill="none" stroke="currentColor" strokeWidth="1.5" aria-hidden="true">
      <path d={path} strokeLinecap="round" strokeLinejoin="round" />
    </svg>
  );
}

const plugins = [
  {
    title: 'Plan',
    icon: () => <Icon path="M2 3h11v4H2zM7 10h12v4H7zM13 17h9v4h-9z" />,
    content: function Plan(): ReactNode {
      return <PlanPanel {...useContext(LastOutcome)} />;
    },
  },
  {
    title: 'Graph',
    icon: () => <Icon path="M8 2h8v6H8zM2 16h8v6H2zM14 16h8v6h-8zM11 8l-5 8M13 8l5 8" />,
    content: GraphPanel,
  },
];

/** GraphiQL's `visiblePlugin` chooses a panel but leaves its pane shut. Only the button opens both. */
function OpenPlan(): null {
  const isReady = usePluginStore().plugins.length > 0;
  useEffect(() => {
    if (isReady) document.querySelector<HTMLElement>('[aria-label="Show Plan"]')?.click();
  }, [isReady]);
  return null;
}

/** GraphiQL goes on with a subscription when a tab is added, and shows its results in the new tab. */
function StopWithTab(): null {
  const { tabs, activeTabIndex } = useEditorContext({ nonNull: true });
  const { stop } = useExecutionContext({ nonNull: true });
  const tab = tabs[activeTabIndex]?.id;
  const last = useRef(tab);
  useEffect(() => {
    if (last.current !== tab) stop();
    last.current = tab;
  }, [tab, stop]);
  return null;
}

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

function Console(): ReactNode {
  const [outcome, setOutcome] = useState<Outcome>({});
  const runs = useRef(0);
  const fetcher = useCallback<GraphiQLProps['fetcher']>(async (request, options) => {
    const headers = (options?.headers ?? {}) as Headers;
    if (request.operationName === 'IntrospectionQuery') return send(request, headers);
    const run = ++runs.current;
    const show = (own: Outcome): void => {
      if (run === runs.current) setOutcome(own);
    };
    if (isSubscription(request)) return observable(request, headers, show);
    show({});
    const { plan, response } = await sendForPlan(request, headers);
    show({ plan });
    return response;
  }, []);
  return (
    <LastOutcome value={outcome}>
      <GraphiQL
        fetcher={fetcher}
        plugins={plugins}
        defaultQuery={WELCOME}
        inputValueDeprecation
        schemaDescription
      >
        <GraphiQL.Logo>
          Bilevel
          <OpenPlan />
          <StopWithTab />
        </GraphiQL.Logo>
      </GraphiQL>
    </LastOutcome>
  );
}

/** GraphiQL has no option for the width of the panels, but reads the last one from storage. */
function widenPanels(): void {
  const key = 'graphiql:docExplorerFlex';
  try {
    if (!Number(localStorage.getItem(key))) localStorage.setItem(key, '0.8');
  } catch {
    // With storage turned off, they keep GraphiQL's width.
  }
}

widenPanels();
createRoot(document.getElementById('console') as HTMLElement).render(<Console />);
