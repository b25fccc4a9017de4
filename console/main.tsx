import { usePluginStore } from '@graphiql/react';
import { GraphiQL } from 'graphiql';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import { createRoot } from 'react-dom/client';
import { GraphPanel } from './graph-panel.tsx';
import { GraphState, useGraphState } from './graph-state.ts';
import { useTypedHeaders, wasPersisting } from './headers.ts';
import { PlanPanel } from './plan-panel.tsx';
import { fetcher, useRunsByTab } from './runs.ts';
import { openStorage } from './storage.ts';
import 'graphiql/style.css';
import './layout.css';
import './panels.css';
import './graph.css';

const WELCOME = `# Ctrl-Enter runs the query.
# Ctrl-Space lists the fields.

{
  __typename
}
`;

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
    content: PlanPanel,
  },
  {
    title: 'Graph',
    icon: () => <Icon path="M8 2h8v6H8zM2 16h8v6H2zM14 16h8v6h-8zM11 8l-5 8M13 8l5 8" />,
    content: GraphPanel,
  },
];

/** Opens Plan at the start. In a narrow window the panels are below, so a later one is scrolled to. */
function usePanels(): void {
  const { plugins: known, visiblePlugin } = usePluginStore();
  const isReady = known.length > 0;
  useEffect(() => {
    // GraphiQL's `visiblePlugin` chooses a panel but leaves its pane shut. Only the button opens both.
    if (isReady) document.querySelector<HTMLElement>('[aria-label="Show Plan"]')?.click();
  }, [isReady]);
  const hasOpened = useRef(false);
  useEffect(() => {
    if (!visiblePlugin) return;
    const reveal = (): void => document.querySelector('.graphiql-plugin')?.scrollIntoView();
    if (hasOpened.current) requestAnimationFrame(reveal);
    hasOpened.current = true;
  }, [visiblePlugin]);
}

/** These hooks need GraphiQL's contexts, and so a place inside it. */
function Adjustments(props: {
  readonly headers: string;
  readonly onHeaders: (text: string) => void;
}): null {
  usePanels();
  useRunsByTab();
  useTypedHeaders(props.headers, props.onHeaders);
  return null;
}

const storage = openStorage();

// GraphiQL has no option for the width of the panels, but reads the last one from storage.
const PANEL_WIDTH = 'graphiql:docExplorerFlex';
if (!Number(storage.getItem(PANEL_WIDTH))) storage.setItem(PANEL_WIDTH, '0.9');

function Console(): ReactNode {
  const [headers, setHeaders] = useState('');
  return (
    <GraphState value={useGraphState(headers)}>
      <GraphiQL
        fetcher={fetcher}
        plugins={plugins}
        storage={storage}
        defaultQuery={WELCOME}
        defaultHeaders={headers}
        {...(wasPersisting && { shouldPersistHeaders: true })}
        inputValueDeprecation
        schemaDescription
      >
        <GraphiQL.Logo>
          Bilevel
          <Adjustments headers={headers} onHeaders={setHeaders} />
        </GraphiQL.Logo>
      </GraphiQL>
    </GraphState>
  );
}

createRoot(document.getElementById('console') as HTMLElement).render(<Console />);
