import { useEditorContext } from '@graphiql/react';
import { type ReactNode, useEffect, useState } from 'react';
import type {
  FieldReport,
  GraphReport,
  TableReport,
  TypeReport,
} from '../src/engine/inspect/reports.ts';
import { Code } from './code.tsx';
import { fetchGraph } from './endpoint.ts';
import { Wires } from './wires.tsx';

interface Pick {
  readonly type: string;
  readonly field: FieldReport;
}

export function GraphPanel(): ReactNode {
  const { headerEditor } = useEditorContext({ nonNull: true });
  const [graph, setGraph] = useState<GraphReport | Error>();
  const isWanted = graph === undefined;
  useEffect(() => {
    if (!isWanted || !headerEditor) return;
    const load = async (): Promise<GraphReport> =>
      fetchGraph(JSON.parse(headerEditor.getValue().trim() || '{}'));
    load().then(setGraph, setGraph);
  }, [isWanted, headerEditor]);
  return (
    <section className="bl-panel bl-graph" aria-label="Graph">
      {graph && !(graph instanceof Error) ? (
        <Levels graph={graph} />
      ) : (
        <header className="bl-title">
          <h2>Graph</h2>
        </header>
      )}
      {graph instanceof Error && (
        <p role="alert">
          {graph.message}{' '}
          <button type="button" className="bl-retry" onClick={() => setGraph(undefined)}>
            Try again
          </button>
        </p>
      )}
    </section>
  );
}

function Levels({ graph }: { readonly graph: GraphReport }): ReactNode {
  const [pick, setPick] = useState<Pick>();
  const [search, setSearch] = useState('');
  const sought = search.trim().toLowerCase();
  const types = graph.types.flatMap((type) => {
    const fields = type.fields.filter(({ name }) =>
      `${type.name}.${name}`.toLowerCase().includes(sought),
    );
    return fields.length > 0 ? [{ ...type, fields }] : [];
  });
  const reads = new Map(pick?.field.reads.map(({ table, columns }) => [table, columns]));
  const tables = graph.tables.toSorted(
    (a, b) => Number(reads.has(b.name)) - Number(reads.has(a.name)),
  );
  const coordinate = pick && `${pick.type}.${pick.field.name}`;
  return (
    <>
      <header className="bl-title">
        <h2>Graph</h2>
        <input
          type="search"
          placeholder="Find a field"
          aria-label="Find a field"
          value={search}
          onChange={({ target }) => setSearch(target.value)}
        />
      </header>
      <div className="bl-box bl-picked">
        {pick ? (
          <>
            <b>{coordinate}</b>
            {reads.size === 0 && <span className="bl-muted"> reads no table itself.</span>}
            <div>
              <Code language="expression" text={pick.field.expression ?? ''} />
            </div>
          </>
        ) : (
          <span className="bl-muted">
            Pick a field to see the tables and columns that it reads.
          </span>
        )}
      </div>
      <div className="bl-levels">
        <h3>High graph</h3>
        <h3>Low graph</h3>
        <div className="bl-level">
          {types.map((type) => (
            <TypeCard key={type.name} type={type} pick={pick} onPick={setPick} />
          ))}
        </div>
        <Wires />
        {/* Each pick starts a new list, scrolled to the tables that it reads. */}
        <div className="bl-level" key={coordinate} data-picking={pick !== undefined}>
          {tables.map((table) => (
            <TableCard key={table.name} table={table} read={reads.get(table.name)} />
          ))}
        </div>
      </div>
    </>
  );
}

function TypeCard(props: {
  readonly type: TypeReport;
  readonly pick: Pick | undefined;
  readonly onPick: (pick: Pick | undefined) => void;
}): ReactNode {
  const { type, pick, onPick } = props;
  return (
    <div className="bl-card">
      <h4 className="bl-row">
        <span>{type.name}</span>
        {type.table !== null && <small>over {type.table}</small>}
      </h4>
      {type.fields.map((field) => (
        <button
          key={field.name}
          type="button"
          className="bl-row"
          aria-label={`${type.name}.${field.name}`}
          aria-pressed={field === pick?.field}
          onClick={() => onPick(field === pick?.field ? undefined : { type: type.name, field })}
        >
          <span>{field.name}</span>
          <small title={field.type}>{field.type}</small>
        </button>
      ))}
    </div>
  );
}

function TableCard(props: {
  readonly table: TableReport;
  readonly read: readonly string[] | undefined;
}): ReactNode {
  const { table, read } = props;
  return (
    <div className="bl-card bl-table" data-read={read !== undefined}>
      <h4 className="bl-row" data-wired={read?.length === 0}>
        <span>{table.name}</span>
        {table.isSource && <small>source</small>}
      </h4>
      {table.columns.map(({ name, type, isKey }) => (
        <div key={name} className="bl-row" data-wired={read?.includes(name)}>
          <span>{name}</span>
          <small title={type}>{isKey ? `${type}, key` : type}</small>
        </div>
      ))}
      {table.links.map(({ name, target, isMany }) => (
        <div key={name} className="bl-row bl-link">
          <span>{name}</span>
          <small>→ {isMany ? `[${target}]` : target}</small>
        </div>
      ))}
    </div>
  );
}
