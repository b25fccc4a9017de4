import { once } from 'node:events';
import { Agent, request } from 'node:http';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { serve, upgradeWebSocket } from '@hono/node-server';
import { drain } from 'bilevel/http';
import { ignoreOtherUpgrades } from 'bilevel/ws';
import { Hono } from 'hono';
import { expect, it, onTestFinished } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';

async function listening() {
  const app = new Hono()
    .post('/', async (c) => c.text(`${c.req.header('x-name')} ${(await c.req.text()).length}`))
    .get(
      '/',
      upgradeWebSocket(() => ({})),
    );
  const websocket = { server: new WebSocketServer({ noServer: true }) };
  const options = { hostname: '127.0.0.1', port: 0, overrideGlobalObjects: false };
  const server = ignoreOtherUpgrades(serve({ fetch: app.fetch, websocket, ...options }));
  onTestFinished(() => drain(server, { timeoutMs: 0 }));
  await once(server, 'listening');
  return { server, host: `127.0.0.1:${server.address().port}` };
}

it('answers each request that offers h2c as an ordinary one, on one connection', async () => {
  const { server, host } = await listening();
  const warnings = [];
  const note = (warning) => warnings.push(warning.message);
  process.on('warning', note);
  onTestFinished(() => void process.off('warning', note));
  const agent = new Agent({ keepAlive: true, maxSockets: 1 });
  const headers = { connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c', 'x-name': 'Zoë' };
  const ports = new Set();
  for (const length of [0, 300_000, ...Array(20).fill(5)]) {
    const sent = request(`http://${host}/`, { method: 'POST', headers, agent }).end(
      Buffer.alloc(length),
    );
    const [response] = await once(sent, 'response');
    ports.add(response.socket.localPort);
    expect(await text(response)).toBe(`Zoë ${length}`);
  }
  expect([ports.size, warnings]).toEqual([1, []]);
  expect(await drain(server)).toBe(true);
});

const H2C = 'POST / HTTP/1.1\r\nhost: x\r\nconnection: upgrade\r\nupgrade: h2c\r\n';
const plain = (name) => `POST / HTTP/1.1\r\nhost: x\r\nx-name: ${name}\r\ncontent-length: 0\r\n`;

async function answersTo(sent: string) {
  const { server } = await listening();
  const socket = connect(server.address().port, '127.0.0.1');
  socket.write(sent);
  return (await text(socket)).match(/HTTP\/1.1 \d+|\w+ 0(?=HTTP|$)/g);
}

it('takes no body for a request, though its length is past the headers that Node keeps', async () => {
  const body = `${plain('smuggled')}\r\n`;
  const sent = `${H2C}${'a: b\r\n'.repeat(2100)}content-length: ${body.length}\r\n\r\n${body}`;
  expect(await answersTo(sent)).toEqual(['HTTP/1.1 431']);
});

it('answers one that is pipelined in its turn', async () => {
  const sent = `${plain('first')}\r\n${H2C}x-name: second\r\n\r\n${plain('last')}connection: close\r\n\r\n`;
  expect(await answersTo(sent)).toEqual(
    ['first', 'second', 'last'].flatMap((name) => ['HTTP/1.1 200', `${name} 0`]),
  );
});

it('leaves the taking and the refusal of a WebSocket as they were', async () => {
  const { host } = await listening();
  const taken = new WebSocket(`ws://${host}/`);
  await once(taken, 'open');
  taken.terminate();
  await expect(once(new WebSocket(`ws://${host}/other`), 'open')).rejects.toThrow(/404/);
});
