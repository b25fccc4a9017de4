import { type ReactNode, useContext, useEffect, useMemo, useRef, useState } from 'react';
import type { ConsoleField, ConsoleGraph, ConsoleType } from '../src/engine/inspect/reports.ts';
import { Code, Name } from './code.tsx';
import { type GraphPanelState, GraphState } from './graph-state.ts';
import { covers, type GraphView, type Pick, type TableView, viewOf } from './graph-view.ts';
import { Wires } from './wires.tsx';
import { counted } from './words.ts';

interface Picking {
  readonly pick: Pick | undefined;
  readonly onPick: (pick: Pick | undefined) => void;
}

export function GraphPanel(): ReactNode {
  const state = useContext(GraphState) as GraphPanelState;
  const { graph, problem, search, setSearch, setPick, setOpen, retry } = state;
  useEffect(() => {
    setOpen(true);
    return () => setOpen(false);
  }, [setOpen]);
  return (
    <section className="bl-panel bl-graph" aria-label="Graph">
      <header className="bl-title">
        <h2>Graph</h2>
        {graph && (
          <input
            type="search"
            placeholder="Find a field, table or column"
            aria-label="Find a field, table or column"
            value={search}
            onChange={({ target }) => {
              setSearch(target.value);
              setPick(undefined);
            }}
          />
        )}
      </header>
      {problem && (
        <p role="alert">
          {problem}{' '}
          <button type="button" className="bl-retry" onClick={retry}>
            Try again
          </button>
        </p>
      )}
      {graph && <Levels {...state} graph={graph} />}
    </section>
  );
}

function Levels(props: GraphPanelState & { readonly graph: ConsoleGraph }): ReactNode {
  const { graph, search, pick: wanted, setPick } = props;
  const view = useMemo(() => viewOf(graph, search, wanted), [graph, search, wanted]);
  const { pick, types, tables } = view;
  const levels = useRef<HTMLDivElement>(null);
  // The picked row stays in view, and the other side goes to its top, where the lit rows are.
  // biome-ignore lint/correctness/useExhaustiveDependencies: it reads what these have rendered.
  useEffect(() => {
    for (const level of levels.current?.querySelectorAll('.bl-level') ?? []) {
      const row = level.querySelector('[aria-pressed="true"]')?.getBoundingClientRect();
      const { top, bottom } = level.getBoundingClientRect();
      if (!row) level.scrollTop = 0;
      else if (row.top < top || row.bottom > bottom)
        level.scrollTop += row.top - (top + bottom) / 2;
    }
  }, [pick, search]);
  const used = tables.filter((table) => table.used).length;
  const picking = { pick, onPick: setPick };
  return (
    <>
      <div className="bl-box bl-picked">
        <Picked {...view} />
      </div>
      <div className="bl-levels" ref={levels}>
        <h3>High graph</h3>
        <h3>Low graph{used > 1 && ` · ${used} tables lit`}</h3>
        <div className="bl-level">
          {types.map((type) => (
            <TypeCard key={type.name} type={type} {...picking} />
          ))}
          {types.length === 0 && pick?.kind !== 'table' && (
            <p className="bl-muted">No field has that name.</p>
          )}
        </div>
        <Wires />
        <div className="bl-level" data-picking={pick?.kind === 'field'}>
          {tables.map((table) => (
            <TableCard key={table.name} table={table} {...picking} />
          ))}
          {tables.length === 0 && <p className="bl-muted">No table or column has that name.</p>}
        </div>
      </div>
    </>
  );
}

function Picked({ pick, field, types }: GraphView): ReactNode {
  if (pick?.kind === 'table') {
    const fields = types.flatMap((type) => type.fields);
    const [readers, writers] = [
      fields.filter(({ reads }) => covers(reads, pick)).length,
      fields.filter(({ writes }) => covers(writes, pick)).length,
    ];
    return (
      <>
        <b>{pick.column === undefined ? pick.table : `${pick.table}.${pick.column}`}</b>
        <span className="bl-muted">
          {` is read by ${readers > 0 ? counted(readers, 'field') : 'no field'}`}
          {writers > 0 && `, and written by ${counted(writers, 'mutation')}`}.
        </span>
      </>
    );
  }
  if (!pick || !field) {
    return (
      <span className="bl-muted">
        Pick a field to see what it reads, or a table or a column to see the fields that read it.
      </span>
    );
  }
  return (
    <>
      <b>{`${pick.type}.${pick.field}`}</b>
      <span className="bl-muted">{remarkOn(field)}</span>
      <div>
        <Code language="expression" text={field.expression ?? ''} />
      </div>
    </>
  );
}

function remarkOn({ code, under, reads, writes }: ConsoleField): string {
  if (code.length > 0) {
    return ` has code of its own (${code.join(', ')}), which may use any table. Run it, and Plan shows its SQL.`;
  }
  if (under !== null) return ` reads what the field above it gives. These are for ${under}.`;
  return reads.length + writes.length === 0 ? ' reads no table itself.' : '';
}

function TypeCard({ type, pick, onPick }: Picking & { readonly type: ConsoleType }): ReactNode {
  return (
    <div className="bl-card">
      <h4 className="bl-row">
        <Name text={type.name} />
        {type.table !== null && <small>over {type.table}</small>}
      </h4>
      {type.fields.map(({ name, type: shown, writes }) => {
        const isPicked = pick?.kind === 'field' && pick.type === type.name && pick.field === name;
        return (
          <button
            key={name}
            type="button"
            className="bl-row"
            aria-label={`${type.name}.${name}`}
            aria-pressed={isPicked}
            data-wired={pick?.kind === 'table'}
            onClick={() =>
              onPick(isPicked ? undefined : { kind: 'field', type: type.name, field: name })
            }
          >
            <Name text={name} />
            <small title={shown}>
              {pick?.kind === 'table' && covers(writes, pick) ? 'writes' : shown}
            </small>
          </button>
        );
      })}
    </div>
  );
}

function TableCard({ table, pick, onPick }: Picking & { readonly table: TableView }): ReactNode {
  const { used, columns, links } = table;
  const [unfoldedFor, setUnfoldedFor] = useState<Pick>();
  const isLit = (name: string): boolean =>
    used !== undefined && (used.read.includes(name) || used.written.includes(name));
  const lit = columns.filter(({ name }) => isLit(name));
  // A used table shows only its lit columns, so that those of the next one are in view too.
  const isFolded = used !== undefined && unfoldedFor !== pick;
  const folded = isFolded ? columns.length - lit.length + links.length : 0;
  const button = (column?: string) => {
    const isPicked = pick?.kind === 'table' && pick.table === table.name && pick.column === column;
    return {
      className: 'bl-row',
      'aria-label': column === undefined ? `Table ${table.name}` : `Column ${table.name}.${column}`,
      'aria-pressed': isPicked,
      onClick: () =>
        onPick(
          isPicked ? undefined : { kind: 'table', table: table.name, ...(column && { column }) },
        ),
    };
  };
  return (
    <div className="bl-card bl-table" data-read={used !== undefined}>
      <h4>
        <button type="button" {...button()} data-wired={used && lit.length === 0}>
          <Name text={table.name} />
          {table.isSource ? (
            <small>source</small>
          ) : (
            table.storedAs !== table.name && <small>{table.storedAs}</small>
          )}
        </button>
      </h4>
      {(isFolded ? lit : columns).map(({ name, type, isKey }) => (
        <button key={name} type="button" {...button(name)} data-wired={isLit(name)}>
          <Name text={name} />
          <small title={type}>
            {used?.written.includes(name) ? 'written' : isKey ? `${type}, key` : type}
          </small>
        </button>
      ))}
      {!isFolded &&
        links.map(({ name, target, isMany }) => (
          <div key={name} className="bl-row bl-link">
            <Name text={name} />
            <small title={target}>→ {isMany ? `[${target}]` : target}</small>
          </div>
        ))}
      {folded > 0 && (
        <button type="button" className="bl-row bl-more" onClick={() => setUnfoldedFor(pick)}>
          <small>{folded} more…</small>
        </button>
      )}
    </div>
  );
}
