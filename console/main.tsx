import { usePluginStore } from '@graphiql/react';
import { GraphiQL, type GraphiQLProps } from 'graphiql';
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
import type { PlanReport } from '../src/engine/inspect/reports.ts';
import { type Headers, send, sendForPlan } from './endpoint.ts';
import { GraphPanel } from './graph-panel.tsx';
import { PlanPanel } from './plan-panel.tsx';
import 'graphiql/style.css';
import './panels.css';

const WELCOME = `# Write a query, and run it with Ctrl-Enter.
# Ctrl-Space lists the fields.

{
  __typename
}
`;

/** Undefined until an operation has run, and null if the last one had no plan. */
const LastPlan = createContext<PlanReport | null | undefined>(undefined);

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
      return <PlanPanel plan={useContext(LastPlan)} />;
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

function Console(): ReactNode {
  const [plan, setPlan] = useState<PlanReport | null>();
  const runs = useRef(0);
  const fetcher = useCallback<GraphiQLProps['fetcher']>(async (request, options) => {
    const headers = (options?.headers ?? {}) as Headers;
    if (request.operationName === 'IntrospectionQuery') return send(request, headers);
    const run = ++runs.current;
    setPlan(undefined);
    const answer = await sendForPlan(request, headers);
    if (run === runs.current) setPlan(answer.plan);
    return answer.response;
  }, []);
  return (
    <LastPlan value={plan}>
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
        </GraphiQL.Logo>
      </GraphiQL>
    </LastPlan>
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
