import { remembered } from '../../types/remembered.ts';
import type { DeferredFragment } from '../plan/output.ts';
import type { RequestState } from '../request/state.ts';
import type { DeferredObject } from '../respond/draft.ts';
import type { Path } from '../respond/errors.ts';

/** The deferred fields of one object, on their way to the client. Several fragments may need them. */
export interface Piece {
  readonly object: DeferredObject;
  readonly fragments: readonly Fragment[];
  isStarted: boolean;
  result: Result | undefined;
  isSent: boolean;
}

/** As JSON text. `data` is `null` if a field that cannot be null has failed. */
export interface Result {
  readonly data: string;
  readonly errors: string | undefined;
}

/** A deferred fragment at one object. */
export interface Fragment {
  /** As JSON text. */
  readonly label: string | undefined;
  readonly path: Path;
  readonly pieces: Piece[];
  /** The fragments inside it, which wait until it is complete. */
  readonly children: Fragment[];
  /** Set once the client has been told to expect it. */
  id: number | undefined;
  /** How many of its pieces have no result yet. */
  unfinished: number;
  failure: Result | undefined;
}

/** What one part of a response tells the client. */
export interface Progress {
  readonly announced: Fragment[];
  /** Each with those of its pieces that no other fragment has brought. One that failed has none. */
  readonly completed: { readonly fragment: Fragment; readonly pieces: readonly Piece[] }[];
}

/** The heap that a piece or a fragment takes, with its entry while a part is put together. */
const ENTRY_WEIGHT = 400;

/** About the length of the entry that announces a fragment, or that holds a piece, less its data. */
function bytesOf(path: Path, label: string | undefined): number {
  let bytes = 30 + (label?.length ?? 0);
  for (const step of path) bytes += typeof step === 'string' ? step.length + 3 : 4;
  return bytes;
}

/**
 * The deferred fragments of one response. A fragment is announced when the one around it is complete,
 * and is complete when all its fields are written, at any depth, or when one of them fails it.
 */
export class PendingFragments {
  /** Those that are announced and not complete. */
  readonly open: Set<Fragment> = new Set();
  readonly #known = new Map<string, Fragment>();
  #roots: Fragment[] = [];
  /** Those that may have become complete. */
  readonly #changed = new Set<Fragment>();
  #startable: Piece[] = [];
  #count = 0;
  readonly #request: Pick<RequestState, 'response' | 'memory'>;

  /** The request pays for each entry before it is made, since a long label or alias is in every row's. */
  constructor(request: Pick<RequestState, 'response' | 'memory'>) {
    this.#request = request;
  }

  add(object: DeferredObject): void {
    const fragments = object.group.fragments.map((own) => {
      this.#spend(bytesOf(object.path, own.label));
      return this.#at(own, object.path);
    });
    const piece: Piece = { object, fragments, isStarted: false, result: undefined, isSent: false };
    for (const fragment of fragments) {
      fragment.pieces.push(piece);
      fragment.unfinished += 1;
    }
    if (fragments.some((fragment) => this.open.has(fragment))) this.#start(piece);
  }

  /** What writing the piece has deferred in turn must be added before the next `advance`. */
  finish(piece: Piece, result: Result): void {
    piece.result = result;
    // Each fragment that it fails may give its errors.
    if (result.data === 'null')
      this.#spend((result.errors?.length ?? 0) * (piece.fragments.length - 1));
    for (const fragment of piece.fragments) {
      fragment.unfinished -= 1;
      if (result.data === 'null') fragment.failure ??= result;
      this.#changed.add(fragment);
    }
  }

  /** Completes and announces all that it can. */
  advance(): Progress {
    const progress: Progress = { announced: [], completed: [] };
    this.#announce(this.#roots, progress);
    this.#roots = [];
    // Completing one adds those inside it to the set, and the loop comes to them too.
    for (const fragment of this.#changed) {
      this.#changed.delete(fragment);
      const { failure, unfinished } = fragment;
      if ((unfinished > 0 && !failure) || !this.open.delete(fragment)) continue;
      const pieces = failure ? [] : fragment.pieces.filter(({ isSent }) => !isSent);
      for (const piece of pieces) piece.isSent = true;
      progress.completed.push({ fragment, pieces });
      if (!failure) this.#announce(fragment.children, progress);
    }
    return progress;
  }

  /** The pieces that have come to be wanted, by their stage. */
  takeStartable(): Iterable<Piece[]> {
    const stages = new Map<string, Piece[]>();
    for (const piece of this.#startable)
      remembered(stages, piece.object.group.stage, () => []).push(piece);
    this.#startable = [];
    return stages.values();
  }

  #announce(fragments: readonly Fragment[], progress: Progress): void {
    for (const fragment of fragments) {
      // The client has all its fields already.
      if (fragment.pieces.every(({ isSent }) => isSent)) {
        this.#announce(fragment.children, progress);
        continue;
      }
      fragment.id = this.#count++;
      this.open.add(fragment);
      this.#changed.add(fragment);
      progress.announced.push(fragment);
      if (!fragment.failure) for (const piece of fragment.pieces) this.#start(piece);
    }
  }

  #spend(bytes: number): void {
    this.#request.response.bytes(bytes);
    this.#request.memory.hold(ENTRY_WEIGHT + bytes * 2);
  }

  #start(piece: Piece): void {
    if (!piece.isStarted) this.#startable.push(piece);
    piece.isStarted = true;
  }

  #at({ id, label, parent, depth }: DeferredFragment, inside: Path): Fragment {
    const path = inside.length === depth ? inside : inside.slice(0, depth);
    return remembered(this.#known, `${id}.${path.join('.')}`, () => {
      this.#spend(bytesOf(path, label));
      const fragment: Fragment = {
        label,
        path,
        pieces: [],
        children: [],
        id: undefined,
        unfinished: 0,
        failure: undefined,
      };
      (parent ? this.#at(parent, path).children : this.#roots).push(fragment);
      return fragment;
    });
  }
}
