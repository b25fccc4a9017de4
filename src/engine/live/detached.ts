import { AsyncLocalStorage } from 'node:async_hooks';

/**
 * Calls a function outside any request's `AsyncLocalStorage`. A run serves many subscribers, and would
 * otherwise see the store of whichever request set a timer or made a write.
 */
export const detached: <Result>(work: () => Result) => Result = AsyncLocalStorage.snapshot();
