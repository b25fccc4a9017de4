// The rows of `live`, its writes, and which result first shows each of them.
import { Random } from '../../examples/music-store/data/random.ts';

export const SELECTION = '($id: Int!) { customer(id: $id) { name spent } }';
export const PER_SOCKET = 20;
export const PUBLICATION = 'live';
/** The `application_name` of the writer's connection. */
export const WRITER = 'writer';

const INVOICES_EACH = 10;

export const STATEMENTS = {
  insert: 'insert into invoice (id, total, customer_id) values ($1, $2, $3)',
  update: 'update invoice set total = $2 where id = $1',
  delete: 'delete from invoice where id = $1',
} as const;

export interface Write {
  readonly kind: keyof typeof STATEMENTS;
  readonly values: number[];
  /** The customer whose sum it changes. */
  readonly key: number;
  /** How many writes that customer has then had. */
  readonly version: number;
}

export interface Arrival {
  readonly key: number;
  readonly sum: number;
  readonly at: number;
}

interface Account {
  /** By invoice. */
  readonly totals: Map<number, number>;
  /** By sum. No write leads to a sum that the customer has had, so a result names its version. */
  readonly versions: Map<number, number>;
  sum: number;
}

/** What the database holds, once the writes that have been drawn are made. Keys start at 1. */
export class Ledger {
  readonly #random = new Random(1);
  readonly #accounts = new Map<number, Account>();
  #lastInvoice = 0;

  constructor(customers: number) {
    for (let key = 1; key <= customers; key += 1) {
      this.#accounts.set(key, { totals: new Map(), versions: new Map(), sum: 0 });
    }
    // A customer's invoices are spread over the table, as they would be if made over time.
    for (let round = 0; round < INVOICES_EACH; round += 1) {
      for (const account of this.#accounts.values()) {
        const total = this.#amount();
        account.totals.set(++this.#lastInvoice, total);
        account.sum += total;
      }
    }
    for (const { versions, sum } of this.#accounts.values()) versions.set(sum, 0);
  }

  /** Makes the tables, with the rows so far and the default replica identity. */
  sql(): string {
    const rows = [...this.#accounts].flatMap(([key, { totals }]) =>
      [...totals].map(([id, total]) => `(${id}, ${key}, ${total})`),
    );
    return `
      create table customer (id int primary key, name text not null);
      create table invoice (id int primary key, customer_id int not null, total int not null);
      insert into customer select id, 'Customer ' || id from generate_series(1, ${this.#accounts.size}) id;
      insert into invoice select * from (values ${rows.join()}) rows order by 1;
      alter table invoice add foreign key (customer_id) references customer;
      create index on invoice (customer_id);
      create publication ${PUBLICATION} for table customer, invoice`;
  }

  /** Writes to keys that are drawn from the first `among`. */
  draw(count: number, among: number): Write[] {
    return Array.from({ length: count }, () => this.writeTo(this.#random.between(1, among)));
  }

  /** One write to each key, in a drawn order. */
  drawEach(keys: Iterable<number>): Write[] {
    const ranked = [...keys].map((key) => ({ key, rank: this.#random.next() }));
    return ranked.sort((a, b) => a.rank - b.rank).map(({ key }) => this.writeTo(key));
  }

  writeTo(key: number): Write {
    const account = this.#accounts.get(key) as Account;
    const { totals, versions } = account;
    for (;;) {
      const drawn = this.#random.pick(['insert', 'update', 'delete'] as const);
      const kind = totals.size === 0 ? 'insert' : drawn;
      const id = kind === 'insert' ? ++this.#lastInvoice : this.#random.pick([...totals.keys()]);
      const total = kind === 'delete' ? 0 : this.#amount();
      const sum = account.sum - (totals.get(id) ?? 0) + total;
      if (versions.has(sum)) continue;
      if (kind === 'delete') totals.delete(id);
      else totals.set(id, total);
      account.sum = sum;
      versions.set(sum, versions.size);
      const values = { insert: [id, total, key], update: [id, total], delete: [id] }[kind];
      return { kind, values, key, version: versions.size - 1 };
    }
  }

  /** For each write, when the first result that includes it came, or Infinity. */
  deliveries(writes: readonly Write[], arrivals: readonly Arrival[]): number[] {
    const byKey = new Map<number, { version: number; at: number }[]>();
    for (const { key, sum, at } of arrivals) {
      const version = this.#accounts.get(key)?.versions.get(sum);
      if (version === undefined)
        throw new Error(`Customer ${key} was sent ${sum}, a sum it never had.`);
      byKey.set(key, [...(byKey.get(key) ?? []), { version, at }]);
    }
    return writes.map(
      ({ key, version }) => byKey.get(key)?.find((own) => own.version >= version)?.at ?? Infinity,
    );
  }

  #amount(): number {
    return this.#random.between(1, 100_000);
  }
}
