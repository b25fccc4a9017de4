import type { Stores } from '../../derive/capabilities.ts';
import { unlessEndless } from '../../expr/recursion.ts';
import type { Problem } from '../../typecheck/problem.ts';
import { coreOf } from '../../typecheck/unify.ts';
import { globalIdOf, optionalOf, required, type Type } from '../../types/type.ts';
import type {
  Declarations,
  FieldDeclaration,
  NodeDeclaration,
  TransformDeclaration,
} from '../declare/declarations.ts';
import { copyOf, type NodeFields } from '../federation/copies.ts';
import { isOnlySent, sentField } from '../federation/external-field.ts';
import { type Copy, requiredFields } from '../federation/representation.ts';
import type { Filters } from '../filter/filters.ts';
import { ConnectionBuilder } from '../relay/build-connection.ts';
import { withEncodedIds } from '../relay/global-id.ts';
import { Expressions, type Holder } from './expressions.ts';
import { FieldRules, underRule } from './field-rules.ts';
import { lifetimeOf } from './lifetime.ts';
import type { FieldModel, Reading, Signature, TransformModel } from './model.ts';
import type { Reach } from './reach.ts';
import { requirementsOf } from './requirements.ts';
import { capitalised, type TypeRegistry } from './type-registry.ts';

/** Checks fields, and makes each a function from `self` to its value. */
export class FieldBuilder {
  readonly expressions: Expressions;
  readonly connections: ReadonlyMap<string, ConnectionBuilder>;
  /** What would be wrong in a service with no main database. */
  readonly withoutDatabase: Problem[] = [];
  readonly #stores: Declarations & Stores;
  readonly #types: TypeRegistry;
  readonly #problems: Problem[];
  readonly #fieldRules: FieldRules;
  readonly #fieldsOf: (node: NodeDeclaration) => readonly FieldDeclaration[];
  /** An interface's field is built once, however many inherit it. */
  readonly #built = new Map<FieldDeclaration, Signature | FieldModel | undefined>();
  /** The arguments of connections, whose filters are known only when every field is. */
  readonly #late: (() => void)[] = [];

  constructor(
    graph: Declarations & Stores,
    reach: Reach,
    types: TypeRegistry,
    filters: Filters,
    problems: Problem[],
    fieldsOf: (node: NodeDeclaration) => readonly FieldDeclaration[],
  ) {
    this.#fieldsOf = fieldsOf;
    this.#stores = graph;
    this.#types = types;
    this.#problems = problems;
    this.expressions = new Expressions(graph, problems);
    this.#fieldRules = new FieldRules(graph, this.expressions, problems);
    // A cursor can give away only what the rule of a field that clients can reach hides.
    const nodes = [...reach.returned, ...reach.byIdOnly];
    const options = { graph: { ...graph, nodes }, types, fields: this, filters, problems };
    this.connections = new Map(
      graph.connections.map((each) => [each.name, new ConnectionBuilder(each, options)]),
    );
    for (const name of this.connections.keys()) types.connections.add(name);
  }

  /** Adds the types that had to wait for all the fields. */
  finish(): void {
    for (const add of this.#late.splice(0)) add();
  }

  /** A field of a node or of the root. */
  field(holder: Holder, declaration: FieldDeclaration): FieldModel | undefined {
    if (declaration.expr || isOnlySent(declaration))
      return this.signature(holder, declaration) as FieldModel | undefined;
    this.#problems.push({
      where: `${holder.name}.${declaration.name}`,
      message: "It has no expression, which only an interface's field can do without.",
      fix: 'Give one after the options: field({ … }, self.name)',
    });
    return undefined;
  }

  /** A field of an interface, which may have no expression. */
  signature(holder: Holder, declaration: FieldDeclaration): Signature | undefined {
    if (!this.#built.has(declaration)) {
      const where = `${holder.name}.${declaration.name}`;
      const built = unlessEndless(
        () => this.#build(declaration.origin ?? holder, declaration),
        (message) => void this.#problems.push({ where, message }),
      );
      this.#built.set(declaration, built);
    }
    const field = this.#built.get(declaration);
    return field && this.#fieldRules.inherited(holder, declaration, field);
  }

  /** This subgraph's copy of a field that another requires, if it has one of that type. */
  copyOf(holder: Holder, name: string, type: Type): Copy | undefined {
    const nodeOf = (own: string) => this.#stores.nodes.find((node) => node.name === own);
    const fields: NodeFields = {
      declaration: (own, field) => {
        const node = nodeOf(own);
        return node && this.#fieldsOf(node).find((each) => each.name === field);
      },
      build: (own, declaration) => this.field(nodeOf(own) as Holder, declaration),
    };
    return copyOf(fields, holder.name, name, type);
  }

  transform(declaration: TransformDeclaration): TransformModel | undefined {
    const { name, args, type, expr, value: self } = declaration;
    const where = `@${name}`;
    if (!this.#types.claimDirective(name, declaration, where)) return undefined;
    this.#types.arguments(args, 'ARGUMENT_DEFINITION', where);
    this.#types.result(type, type.name, where);
    const reading = this.expressions.read(expr, { self, over: type, args, expected: type, where });
    if (!reading) return undefined;
    this.#checkReads(reading, type, where);
    return { ...declaration, value: reading.value };
  }

  #build(holder: Holder, declaration: FieldDeclaration): Signature | FieldModel | undefined {
    const { name, args, description, deprecated, directives, cached } = declaration;
    const where = `${holder.name}.${name}`;
    const before = this.#problems.length;
    if (declaration.events) {
      const fix = 'Move it to high.subscription(() => ({ … })).';
      this.#problems.push({ where, message: 'Only a subscription can be over events.', fix });
      return undefined;
    }
    this.#types.checkName(name, where);
    this.#types.uses(declaration, 'FIELD_DEFINITION', where);
    this.#types.arguments(args, 'ARGUMENT_DEFINITION', where);
    if (cached !== undefined && !(Number.isSafeInteger(cached?.ttl) && cached.ttl >= 0)) {
      const message = 'Its cached option needs a ttl: a whole number of seconds, 0 or more.';
      this.#problems.push({
        where,
        message,
        fix: 'Write it so: field({ cached: { ttl: 60 } }, …)',
      });
    }
    const { self, over } = holder;
    const own =
      declaration.type && declaration.rule ? optionalOf(declaration.type) : declaration.type;
    const expected = own ?? this.#inheritedType(holder, declaration);
    const expr = underRule(declaration);
    const documented = { name, description, deprecated, directives };
    const typeName = holder.name + capitalised(name);
    if (!expr) {
      if (expected) {
        const signature = {
          ...documented,
          args,
          type: this.#types.result(expected, typeName, where),
        };
        return isOnlySent(declaration) ? sentField(holder.name, signature, expected) : signature;
      }
      const message = 'It has neither an expression nor a type.';
      this.#problems.push({ where, message, fix: 'Give it one: field({ … }, expression)' });
      return undefined;
    }
    const { requires } = declaration;
    const bound =
      requires &&
      requiredFields(holder.name, requires, (own, type) => this.copyOf(holder, own, type));
    const reading = this.expressions.read(expr, { self, over, args, bound, expected, where });
    const presented = reading && this.#present(reading, typeName, where);
    if (!presented || this.#problems.length > before) return undefined;
    this.#checkReads(presented, over, where);
    const lifetime = lifetimeOf(cached, reading.references ?? [], this.#stores);
    // What it requires is in the representation, which a plan that starts from a key does not have.
    return { ...documented, ...presented, cached: requires ? { ttl: 0 } : lifetime };
  }

  /** An expression as clients see it: a connection with its pages, and global IDs encoded. */
  #present(
    reading: Reading,
    typeName: string,
    where: string,
  ): (Reading & { listed?: Reading }) | undefined {
    const shape = required(reading.type);
    const connection =
      shape.kind === 'node' &&
      shape.names.length === 1 &&
      this.connections.get(shape.names[0] as string);
    if (connection) {
      const field = connection.field(reading, where);
      const added = Object.entries(field?.args ?? {}).filter(
        ([name]) => !Object.hasOwn(reading.args, name),
      );
      this.#late.push(() =>
        this.#types.arguments(Object.fromEntries(added), 'ARGUMENT_DEFINITION', where),
      );
      return field;
    }
    const type = this.#types.result(reading.type, typeName, where);
    if (!globalIdOf(coreOf(reading.type))) return { ...reading, type };
    const value: Reading['value'] = (self, site) =>
      withEncodedIds(reading.value(self, site), reading.type);
    return { args: reading.args, type, value, listed: reading };
  }

  /** Not for nodes: an implementer may give a narrower one than its interface does. */
  #inheritedType(holder: Holder, { overrides }: FieldDeclaration): Type | undefined {
    const base = overrides && (this.signature(holder, overrides) as FieldModel | undefined);
    const type = base?.listed?.type ?? base?.type;
    return type && coreOf(type).kind !== 'node' ? type : undefined;
  }

  #checkReads(field: Reading, over: Type | undefined, where: string): void {
    const { low } = this.#stores;
    const core = over && coreOf(over);
    if (core?.kind === 'node' || (core?.kind === 'row' && !low.tables.has(core.table))) return;
    const reported = new Set<string>();
    const { wholeReads, mainDatabaseCall } = requirementsOf(this.#stores, over, field);
    if (mainDatabaseCall) {
      const message = `It uses ${mainDatabaseCall}, which only a database can run, but the service has no main database.`;
      const fix = 'Give it one: createService(high, { database }), with a pg Pool or a PGlite.';
      this.withoutDatabase.push({ where, message, fix });
    }
    for (const { table, purpose, obstacle } of wholeReads) {
      const message = `It would load all of the table ${table} to ${purpose} it, because ${obstacle.reason}.`;
      const fix =
        obstacle.kind === 'noTwin'
          ? 'Give the function one, as in define({ …, sql }), or first narrow the rows with a filter that runs in SQL.'
          : 'First narrow the rows with a filter that runs in SQL, or start from the other side of the link.';
      if (!reported.has(message)) this.#problems.push({ where, message, fix });
      reported.add(message);
    }
  }
}
