// A module in a process of its own, whose functions the harness calls.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { onExit } from './cleanup.ts';

type Functions = Readonly<Record<string, (...args: never[]) => unknown>>;

export interface Child<Own extends Functions> {
  readonly pid: number;
  call<Name extends keyof Own & string>(
    name: Name,
    ...args: Parameters<Own[Name]>
  ): Promise<Awaited<ReturnType<Own[Name]>>>;
  stop(): Promise<void>;
}

interface Reply {
  readonly id: number;
  readonly value?: unknown;
  readonly error?: string;
}

const PATIENCE_MS = 300_000;

/** Milliseconds on the system's monotonic clock, which all processes share. */
export const now = (): number => Number(process.hrtime.bigint()) / 1e6;

/** `execArgv` is for Node, in the repository's root. */
export async function startChild<Own extends Functions>(
  module: URL,
  execArgv: readonly string[],
): Promise<Child<Own>> {
  const child = fork(module, {
    cwd: fileURLToPath(new URL('../../', import.meta.url)),
    env: { ...process.env, NODE_ENV: 'production' },
    execArgv: [...execArgv],
    serialization: 'advanced',
    stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
  });
  const exited = once(child, 'exit');
  const stop = async (): Promise<void> => {
    child.kill('SIGKILL');
    await exited;
  };
  onExit(stop);

  const title = module.pathname.split('/').at(-1);
  const waiting = new Map<number, (reply: Omit<Reply, 'id'>) => void>();
  child.on('message', (reply: Reply) => waiting.get(reply.id)?.(reply));
  child.on('exit', () => {
    for (const answer of waiting.values()) answer({ error: 'It has stopped.' });
  });
  const replyTo = (id: number): Promise<never> =>
    new Promise((resolve, reject) => {
      const answer = ({ value, error }: Omit<Reply, 'id'>): void => {
        clearTimeout(timer);
        waiting.delete(id);
        if (error === undefined) resolve(value as never);
        else reject(new Error(`${title}: ${error}`));
      };
      const timer = setTimeout(answer, PATIENCE_MS, { error: 'It has not answered.' }).unref();
      waiting.set(id, answer);
    });

  let last = 0;
  await replyTo(last);
  return {
    pid: child.pid as number,
    stop,
    call(name, ...args) {
      const id = ++last;
      child.send(
        { id, name, args },
        (error) => error && waiting.get(id)?.({ error: 'It has stopped.' }),
      );
      return replyTo(id);
    },
  };
}

/** The child's side. It ends with the harness. */
export function answerCalls(functions: Functions): void {
  process.on('disconnect', () => process.exit());
  process.on('message', async ({ id, name, args }: { id: number; name: string; args: never[] }) => {
    try {
      process.send?.({ id, value: await functions[name]?.(...args) });
    } catch (error) {
      process.send?.({ id, error: String(error) });
    }
  });
  process.send?.({ id: 0 });
}
