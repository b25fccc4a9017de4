import type { ParameterValues } from '../../database/driver.ts';

// What is used of the `pg` package, which the service never imports: it is given a pool.

/** A `Pool` of the `pg` package. */
export interface PgPool {
  readonly totalCount: number;
  readonly waitingCount?: number;
  connect(): Promise<unknown>;
  on(event: 'error', listener: () => void): unknown;
}

/** The pool's callback form, which spares each run several promises. */
export interface CallbackPool {
  readonly options?: {
    readonly max?: number;
    readonly stream?: unknown;
    readonly pipeline?: unknown;
    readonly binary?: unknown;
  };
  readonly Client?: { readonly Query?: { readonly prototype?: object } };
  connect(done: (error: Error | undefined, client: PgClient) => void): void;
}

export interface PgField {
  readonly name: string;
  readonly dataTypeID: number;
}

export interface PgResult {
  readonly command: string;
  readonly rows: unknown[][];
  readonly rowCount: number | null;
  readonly fields: readonly PgField[];
}

export interface PgClient {
  readonly connection?: Wire;
  /** Only a client of `pg-native` has it. */
  readonly native?: unknown;
  readonly pipeline?: boolean;
  readonly binary?: boolean;
  readonly host: string;
  readonly port: number;
  readonly ssl: unknown;
  readonly sslNegotiation?: string;
  readonly processID: number;
  readonly secretKey: number;
  query(query: object, done?: (error: Error | null | undefined, result: PgResult) => void): unknown;
  release(destroy: boolean): void;
  on(event: 'error', listener: () => void): unknown;
}

/** A client's `Connection`, which writes the protocol's messages. */
export interface Wire {
  readonly stream: {
    readonly remoteAddress?: string;
    rawListeners?(event: 'data'): ((chunk: Buffer) => void)[];
    on(event: 'data', listener: (chunk: Buffer) => void): unknown;
    prependListener(event: 'data', listener: (chunk: Buffer) => void): unknown;
    removeListener(event: 'data', listener: (chunk: Buffer) => void): unknown;
    pause?(): void;
    resume?(): void;
    cork?(): void;
    uncork?(): void;
    destroy(): void;
  };
  on(event: 'commandComplete', listener: (message: { text: string }) => void): unknown;
  on(event: 'dataRow', listener: (message: { fields: unknown[] }) => void): unknown;
  on(event: string, listener: () => void): unknown;
  removeListener(event: 'dataRow', listener: (message: { fields: unknown[] }) => void): unknown;
  connect(portOrPath: number | string, host?: string): void;
  requestSsl(): void;
  cancel(processID: number, secretKey: number): void;
  close(message: { type: 'S' | 'P'; name: string }): void;
  parse(message: { name: string; text: string }): void;
  bind(message: { portal: string; statement: string; values: ParameterValues }): void;
  describe(message: { type: 'P'; name?: string }): void;
  execute(message?: { portal: string }): void;
  sync(): void;
  sendCopyFail(reason: string): void;
}
