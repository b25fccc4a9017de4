/** The body of a response that is written a piece at a time, and tells when each has been taken. */
export class PulledBody {
  readonly stream: ReadableStream<Uint8Array>;
  #controller: ReadableStreamDefaultController<Uint8Array> | undefined;
  #done: (() => void) | undefined;

  constructor(onCancel: () => void) {
    this.stream = new ReadableStream<Uint8Array>(
      {
        start: (controller) => {
          this.#controller = controller;
        },
        // With no queue, the server asks only when it has passed the last piece on.
        pull: () => {
          const done = this.#done;
          this.#done = undefined;
          done?.();
        },
        cancel: () => {
          this.detach();
          onCancel();
        },
      },
      { highWaterMark: 0 },
    );
  }

  write(piece: string | Uint8Array, done: () => void): void {
    this.#done = done;
    this.#controller?.enqueue(typeof piece === 'string' ? Buffer.from(piece) : piece);
  }

  close(): void {
    this.#controller?.close();
  }

  fail(error: Error): void {
    this.#controller?.error(error);
  }

  /** Later calls leave the stream as it is. */
  detach(): void {
    this.#controller = undefined;
  }
}
