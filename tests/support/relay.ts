import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';

/** Stands between clients and a database, and counts the times that a client sends and then waits. */
export async function startRelay(url: string) {
  const target = new URL(url);
  const server = createServer({ noDelay: true }, (client) => {
    const database = connect({
      host: target.hostname,
      port: Number(target.port || 5432),
      noDelay: true,
    });
    let isAnswered = true;
    client.on('data', () => {
      if (isAnswered) relay.trips += 1;
      isAnswered = false;
    });
    database.on('data', () => {
      isAnswered = true;
    });
    client.on('error', () => database.destroy()).pipe(database);
    database.on('error', () => client.destroy()).pipe(client);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const own = new URL(url);
  own.host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  const relay = { url: own.href, trips: 0, close: () => void server.close() };
  return relay;
}
