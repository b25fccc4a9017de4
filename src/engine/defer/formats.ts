// https://specs.apollo.dev/incremental/v0.1/ is `deferSpec=20220824`, and v0.2 is `incrementalSpec=v0.2`.
import type { Fragment, Piece, Progress, Result } from './pending.ts';
import type { IncrementalFormat } from './receiver.ts';

/** Members of a JSON object, as text. */
type Members = string[];

/**
 * Gives the members of a part, but for `data` and `hasNext`. `omitted` is the JSON of the errors to give
 * for a fragment whose own were left out by `maxErrors`, where one must have some.
 */
type Layout = (progress: Progress, omitted: () => string) => Members;

const object = (members: readonly (string | undefined)[]): string =>
  `{${members.filter((own) => own !== undefined).join(',')}}`;

const list = (name: string, items: readonly string[]): Members =>
  items.length === 0 ? [] : [`"${name}":[${items.join(',')}]`];

const member = (name: string, value: unknown): string => `"${name}":${JSON.stringify(value)}`;

const labelOf = ({ label }: Fragment): string | undefined => label && `"label":${label}`;

const errorsOf = (json: string | undefined): string | undefined => json && `"errors":${json}`;

function contentOf({ result }: Piece): (string | undefined)[] {
  const { data, errors } = result as Result;
  return [`"data":${data}`, errorsOf(errors)];
}

const byPath: Layout = ({ completed }) => {
  // Many fragments may fail for one reason, which is given once.
  const told = new Set<Result>();
  const entries = completed.flatMap(({ fragment, pieces }) => {
    const { failure, path } = fragment;
    const label = labelOf(fragment);
    if (failure) {
      const errors = told.has(failure) ? undefined : errorsOf(failure.errors);
      told.add(failure);
      return [object([member('path', path), label, '"data":null', errors])];
    }
    const own = pieces.map((piece) =>
      object([member('path', piece.object.path), label, ...contentOf(piece)]),
    );
    // A client knows that a fragment has come by an entry at its very path.
    const isTold = pieces.some((piece) => piece.object.path.length === path.length);
    return isTold ? own : [...own, object([member('path', path), label, '"data":{}'])];
  });
  return list('incremental', entries);
};

const idOf = ({ id }: Fragment): string => `"id":"${id}"`;

const byId: Layout = ({ announced, completed }, omitted) => {
  const pending = announced.map((own) =>
    object([idOf(own), member('path', own.path), labelOf(own)]),
  );
  const incremental = completed.flatMap(({ fragment, pieces }) =>
    pieces.map((piece) => {
      const below = piece.object.path.slice(fragment.path.length);
      const subPath = below.length > 0 ? member('subPath', below) : undefined;
      return object([idOf(fragment), subPath, ...contentOf(piece)]);
    }),
  );
  const ended = completed.map(({ fragment }) => {
    const { failure } = fragment;
    return object([idOf(fragment), failure && errorsOf(failure.errors ?? omitted())]);
  });
  return [
    ...list('pending', pending),
    ...list('incremental', incremental),
    ...list('completed', ended),
  ];
};

export const LAYOUTS: Readonly<Record<IncrementalFormat, Layout>> = {
  deferSpec: byPath,
  incrementalSpec: byId,
};
