import { useSchemaStore } from '@graphiql/react';
import { createContext, useEffect, useRef, useState } from 'react';
import type { ConsoleGraph } from '../src/engine/inspect/reports.ts';
import { fetchGraph } from './endpoint.ts';
import type { Pick } from './graph-view.ts';
import { headersIn } from './headers.ts';

/** A server under `--watch` gives no sign that it has loaded a new graph. */
const POLL_MS = 2000;

/** What the Graph panel shows. It is kept above the panel, which GraphiQL drops when another opens. */
export interface GraphPanelState {
  readonly graph: ConsoleGraph | undefined;
  /** Why the last request for the graph failed. */
  readonly problem: string | undefined;
  readonly pick: Pick | undefined;
  readonly search: string;
  setPick(pick: Pick | undefined): void;
  setSearch(search: string): void;
  setOpen(isOpen: boolean): void;
  retry(): void;
}

export const GraphState = createContext<GraphPanelState | undefined>(undefined);

/** Follows the server's graph while the panel is open. `headers` is the text of the Headers tab. */
export function useGraphState(headers: string): GraphPanelState {
  const [graph, setGraph] = useState<ConsoleGraph>();
  const [problem, setProblem] = useState<string>();
  const [pick, setPick] = useState<Pick>();
  const [search, setSearch] = useState('');
  const [isOpen, setOpen] = useState(false);
  const [tries, setTries] = useState(0);
  const introspect = useSchemaStore((store) => store.introspect);
  const digest = useRef<string>(undefined);

  // biome-ignore lint/correctness/useExhaustiveDependencies: each new try starts it again.
  useEffect(() => {
    if (!isOpen) return;
    let timer: number | undefined;
    let isStopped = false;
    const ask = async (): Promise<void> => {
      const answer = await fetchGraph(headersIn(headers) ?? {}, digest.current).catch(() => {});
      if (isStopped) return;
      if (answer && 'refusal' in answer) {
        // Only other headers will help, so it asks no more.
        digest.current = undefined;
        setGraph(undefined);
        return setProblem(answer.refusal);
      }
      setProblem(answer ? undefined : 'The server does not answer.');
      if (answer?.graph) {
        if (digest.current !== undefined) void introspect();
        digest.current = answer.digest;
        setGraph(answer.graph);
      }
      later();
    };
    const later = (): void => {
      timer = setTimeout(() => (document.hidden ? later() : ask()), POLL_MS);
    };
    void ask();
    return () => {
      isStopped = true;
      clearTimeout(timer);
    };
  }, [isOpen, headers, tries, introspect]);

  const retry = (): void => setTries(tries + 1);
  return { graph, problem, pick, search, setPick, setSearch, setOpen, retry };
}
