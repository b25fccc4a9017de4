import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { Scheduler } from '../../src/engine/live/scheduler.ts';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function scheduling(count: number) {
  const capacity = { size: 2, isFull: false };
  const scheduler = new Scheduler(capacity);
  const started = [];
  const batch = {};
  const task = (name, running = Promise.resolve()) => ({
    batch,
    run() {
      started.push(name);
      return running;
    },
  });
  const many = Array.from({ length: count }, (_, at) => task(at));
  const addMany = () => many.map((own) => scheduler.add(own, false));
  return { capacity, scheduler, started, task, addMany };
}

it('runs an urgent task ahead of the rest of a round, and each task once', async () => {
  const { scheduler, started, task, addMany } = scheduling(1000);
  addMany();
  addMany();
  vi.advanceTimersToNextTimer();
  scheduler.add(task('urgent'), true);
  await vi.runAllTimersAsync();
  expect([started.length, started.indexOf('urgent')]).toEqual([1001, 100]);
});

it('starts nothing while its share is full, and goes on though no run has ended', async () => {
  const { capacity, scheduler, started, task } = scheduling(0);
  scheduler.add(task('endless', new Promise(() => {})), true);
  await vi.advanceTimersByTimeAsync(1);
  capacity.isFull = true;
  scheduler.add(task('next'), true);
  await vi.advanceTimersByTimeAsync(100);
  expect(started).toEqual(['endless']);
  capacity.isFull = false;
  await vi.advanceTimersByTimeAsync(100);
  expect(started).toEqual(['endless', 'next']);
});

it('rests after a long round, but not from urgent tasks', async () => {
  const { capacity, scheduler, started, task, addMany } = scheduling(200);
  scheduler.add(task('endless', new Promise(() => {})), true);
  await vi.advanceTimersByTimeAsync(1);
  capacity.isFull = true;
  addMany();
  await vi.advanceTimersByTimeAsync(100);
  capacity.isFull = false;
  await vi.advanceTimersByTimeAsync(20);
  addMany();
  scheduler.add(task('urgent'), true);
  await vi.advanceTimersByTimeAsync(50);
  expect([started.length, started.at(-1)]).toEqual([202, 'urgent']);
  await vi.advanceTimersByTimeAsync(100);
  expect(started).toHaveLength(402);
});
