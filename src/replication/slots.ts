import type { ConnectionConfig } from './config.ts';
import { SlotConnection } from './slot-connection.ts';

/**
 * Opens a feed's connections. Making a slot waits for all open transactions, and the server goes on
 * waiting even if its client leaves. So one that is given up is kept until then, for whoever asks next.
 */
export class Slots {
  readonly #config: ConnectionConfig;
  readonly #waiting = new Set<SlotConnection>();

  constructor(config: ConnectionConfig) {
    this.#config = config;
  }

  take(): SlotConnection {
    const [kept] = this.#waiting;
    if (!kept) return this.#open();
    this.#waiting.delete(kept);
    kept.holdProcess(true);
    return kept;
  }

  release(slot: SlotConnection): void {
    if (slot.isWaiting) {
      slot.holdProcess(false);
      this.#waiting.add(slot);
    } else {
      slot.close();
    }
  }

  #open(): SlotConnection {
    const slot = new SlotConnection(this.#config);
    const closeIfUnwanted = (): void => {
      if (this.#waiting.delete(slot)) slot.close();
    };
    slot.ready.then(closeIfUnwanted, closeIfUnwanted);
    return slot;
  }
}
