import type { FieldNode } from 'graphql';
import type { Dialect } from '../../database/dialect.ts';
import type { Stores } from '../../derive/capabilities.ts';
import type { Strategy } from '../../derive/low-query.ts';
import { keyColumnsOf, rowByKey } from '../../derive/normal/tables.ts';
import { data, mapPresent, NOTHING, type Value } from '../../derive/normal/value.ts';
import { compileTerm } from '../../expr/evaluate/compile.ts';
import type { Variable } from '../../expr/expr.ts';
import { idOf } from '../../expr/term/key.ts';
import type { Term } from '../../expr/term/term.ts';
import { variableTerm } from '../../expr/term/terms.ts';
import type { FieldModel, ObjectModel } from '../../high/build/model.ts';
import { printType } from '../../types/print.ts';
import { prepareLoads } from '../load/load.ts';
import { compileOutput } from '../plan/compile.ts';
import type { Output, OutputField } from '../plan/output.ts';
import { type At, type FieldOverride, Planner, type Planning } from '../plan/planner.ts';
import type { Cache } from './cache.ts';
import { TimedDerivation } from './clock-reads.ts';
import { ttlsOf } from './directive.ts';
import { digest } from './encoding.ts';
import { CachedPart, type Form, type PartPlan } from './part.ts';
import { selectedBy } from './selection.ts';

/** How a field's own plan gets back to `self`. */
interface Origin {
  readonly name: string;
  /** What tells one `self` from another. */
  readonly operands: readonly Term[];
  restore(operands: readonly Term[]): Value;
}

/** Undefined for what only its parent's plan can reach, such as an edge or a row with no key. */
function originOf(self: Value, coordinate: string): Origin | undefined {
  if (self.kind === 'null') return { name: 'root', operands: [], restore: () => self };
  if (self.kind === 'data') {
    const name = printType(self.term.type);
    return { name, operands: [self.term], restore: ([own]) => data(own as Term) };
  }
  if (self.kind !== 'row') return undefined;
  const { low, table } = self;
  // A table function's row cannot be found again without the arguments.
  if (table.params) return undefined;
  if (table.key.length === 0 || (table.store.kind === 'source' && !table.store.load))
    return undefined;
  return {
    name: `row ${table.name}`,
    operands: keyColumnsOf(self),
    restore: (key) => rowByKey(low, table.name, key, { kind: 'missing', link: coordinate }),
  };
}

interface PartOptions {
  readonly cache: Cache;
  readonly stores: Stores<Dialect>;
  readonly strategy: Strategy;
  readonly form: Form;
}

/** Gives each cached field of an operation a plan of its own, which runs only for the misses. */
export class CachedFields implements FieldOverride {
  /** The number of fields in those plans. */
  size = 0;
  readonly #planning: Planning;
  readonly #options: PartOptions;
  readonly #parts = new Map<string, CachedPart>();

  constructor(planning: Planning, options: PartOptions) {
    this.#planning = planning;
    this.#options = options;
  }

  get plans(): PartPlan[] {
    return [...this.#parts.values()].map(({ plan }) => plan);
  }

  outputOf(object: ObjectModel, field: FieldModel, self: Value, at: At): Output | undefined {
    if (field.cached?.ttl === 0 || this.#ttlsOf(field, at).length === 0) return undefined;
    const origin = originOf(self, at.coordinate);
    if (!origin) return undefined;
    const name = `${at.coordinate} ${origin.name} ${at.nodes.map(idOf)}`;
    const part = this.#parts.get(name) ?? this.#plan(object, field, origin, at);
    this.#parts.set(name, part);
    const operands = origin.operands.map((own) => this.#planning.derivation.term(own, at.scope));
    return { kind: 'cached', operands, part };
  }

  #ttlsOf(
    field: FieldModel,
    { nodes, coordinate }: Omit<At, 'scope' | 'forks'>,
  ): ReturnType<typeof ttlsOf> {
    const { schema, shape } = this.#planning;
    const isOffered = this.#options.cache.hasDirective;
    return ttlsOf(field, nodes, isOffered ? schema : undefined, { coordinate, shape });
  }

  #plan(object: ObjectModel, field: FieldModel, origin: Origin, { nodes }: At): CachedPart {
    const { model } = this.#planning;
    const { cache, stores, strategy, form } = this.#options;
    const variables: Variable[] = origin.operands.map(() => ({ name: 'key' }));
    const self = origin.restore(
      origin.operands.map(({ type }, at) => variableTerm(variables[at] as Variable, type)),
    );
    const value: FieldModel['value'] = (_, site) =>
      self.kind === 'branch'
        ? mapPresent(self, (row) => field.value(row, site))
        : field.value(self, site);
    const alone = { ...object, fields: new Map([[field.name, { ...field, value }]]) };
    const derivation = new TimedDerivation(model, stores, strategy);
    // With no override: a cached field within this one is a part of its entry.
    const planner = new Planner({ ...this.#planning, derivation });
    const root = planner.root(alone, NOTHING, nodes) as Output & { kind: 'object' };
    derivation.query.finish();
    this.size += planner.size;

    const planned = root.fields[0] as OutputField;
    const selected = selectedBy(planned);
    const ttls = selected.fields.flatMap((each) => {
      const owner = model.objects.get(each.coordinate.split('.')[0] as string);
      const own = owner?.fields.get((each.nodes[0] as FieldNode).name.value);
      return own ? this.#ttlsOf(own, each) : [];
    });
    return new CachedPart({
      cache,
      form,
      field: planned,
      identity: digest(JSON.stringify([...cache.identity, form, origin.name, selected.text])),
      variables: selected.variables,
      ttls,
      context: [...derivation.context].sort(),
      periods: derivation.periods?.map((term) => compileTerm(term, undefined)),
      databases: [...derivation.databases].sort(),
      tags: [...derivation.tags].sort(),
      lowQuery: derivation.query.root,
      loads: prepareLoads(derivation.query.loads, stores),
      output: planned.output,
      step: compileOutput(planned.output, variables),
    });
  }
}
