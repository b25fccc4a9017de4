// Node runs this module by itself, on its loader's thread.
import type { InitializeHook, ResolveHook } from 'node:module';
import type { MessagePort } from 'node:worker_threads';
import { numbered, pinned } from './resolution.ts';

let files: MessagePort;

export const initialize: InitializeHook<MessagePort> = (port) => {
  files = port;
};

export const resolve: ResolveHook = async (specifier, context, next) =>
  numbered(await next(pinned(specifier), context), specifier, context, files);
