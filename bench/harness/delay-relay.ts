// A process that relays a loopback port to the database, and holds what a client sends for a time.
// Each chunk waits from its own arrival, so statements that were pipelined stay so. Answers pass at
// once: a client cannot tell which way was slow, and holding one way takes half the wake-ups.
import {
  type AddressInfo,
  connect,
  createServer,
  type NetConnectOpts,
  type Socket,
} from 'node:net';
import { Worker } from 'node:worker_threads';

interface Held {
  readonly due: bigint;
  readonly database: Socket;
  /** Undefined for the end of the connection. */
  readonly chunk: Buffer | undefined;
}

/** A chunk that is due within this many nanoseconds goes with the one before it. */
const SLACK = 30_000n;

const target: NetConnectOpts = JSON.parse(process.argv[2] as string);
/** In order of arrival. The alarm is set for the first, whenever there is one. */
const queue: Held[] = [];
const alarm = new BigInt64Array(new SharedArrayBuffer(8));
let holdFor = 0n;

function setAlarm(due: bigint): void {
  Atomics.store(alarm, 0, due);
  Atomics.notify(alarm, 0);
}

function hold(database: Socket, chunk?: Buffer): void {
  const due = process.hrtime.bigint() + holdFor;
  if (queue.push({ due, database, chunk }) === 1) setAlarm(due);
}

function release(): void {
  while (queue[0] && queue[0].due <= process.hrtime.bigint() + SLACK) {
    const { database, chunk } = queue.shift() as Held;
    if (chunk) database.write(chunk);
    else database.end();
  }
  if (queue[0]) setAlarm(queue[0].due);
}

new Worker(new URL('./delay-alarm.js', import.meta.url), { workerData: alarm }).on(
  'message',
  release,
);

const relay = createServer({ noDelay: true }, (client) => {
  const database = connect(target).setNoDelay();
  client.on('data', (chunk: Buffer) => hold(database, chunk));
  client.on('end', () => hold(database));
  client.on('error', () => database.destroy());
  database.on('error', () => client.destroy());
  database.pipe(client);
});
relay.listen(0, '127.0.0.1', () => process.send?.((relay.address() as AddressInfo).port));

process.on('message', (milliseconds: number) => {
  holdFor = BigInt(Math.round(milliseconds * 1e6));
  process.send?.('set');
});
process.on('disconnect', () => process.exit());
