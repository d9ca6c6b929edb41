// Finds a download's offer again after its provider, or we, came back to the room under another id.
import type { ReadonlySignal } from "@preact/signals-core";
import type { Pair } from "../streams/pair";
import type { Destination, Download } from "./download";
import { TransferError } from "./failure";
import { fetchStreamed, type Origin } from "./opener";
import type { RemoteFile } from "./remote-file";

export interface Offers {
  /** All that linked members offer now, oldest first. */
  readonly all: ReadonlySignal<readonly RemoteFile[]>;
  /** Shows the download under another offer from now on. */
  move(from: RemoteFile, to: RemoteFile): void;
}

export async function fetchResuming(
  first: RemoteFile,
  download: Download,
  to: Destination,
  offers: Offers,
): Promise<void> {
  let file = first;
  // What is on offer beside it is some other file, whatever its name.
  const others = new WeakSet(offers.all.peek().filter(({ id }) => id !== first.id));

  function moveOn(): void {
    const isSuccessor = (offer: RemoteFile): boolean =>
      offer.peer !== file.peer && !others.has(offer) && !offer.download.peek()?.active && isSameOffer(first, offer);
    const successors = offers.all.peek().filter(isSuccessor).reverse();
    const next =
      successors.find(({ id }) => id === file.id) ?? successors.find(({ size }) => size === file.size) ?? successors[0];
    if (!next || file.wasWithdrawn || !download.active) return;
    const from = file;
    file = next;
    offers.move(from, next);
  }

  function locate(lost: Pair | null): Origin | null {
    if (file.wasWithdrawn) throw new TransferError("withdrawn");
    // A member that has come back is there twice, until the relay misses its old socket.
    if (file.peer.exchange?.pair === lost) moveOn();
    const pair = file.offered.peek() && file.peer.exchange?.pair;
    return pair ? { pair, resource: file.id } : null;
  }

  // At once, so that the new offer is never listed beside the download that is waiting for it.
  const stopFollowing = offers.all.subscribe(() => file.offered.peek() || moveOn());
  await fetchStreamed(download, first.shape, to, locate);
  stopFollowing();
}

function isSameOffer(one: RemoteFile, other: RemoteFile): boolean {
  return other.isStreamed && other.provider === one.provider && other.name === one.name && other.shape === one.shape;
}
