// Offers the files that are dropped anywhere on the page. A part of the page keeps a drop for itself by cancelling it.
import { useEffect } from "preact/hooks";
import type { Room } from "../room/room";

/** `onOffer` should bring the files panel into view. */
export function FileDrop({ room, onOffer }: { room: Room; onOffer: () => void }): null {
  useEffect(() => {
    const listening = new AbortController();
    const isOurs = (event: DragEvent): boolean =>
      !event.defaultPrevented && !!event.dataTransfer?.types.includes("Files");
    addEventListener("dragover", (event) => isOurs(event) && event.preventDefault(), listening);
    addEventListener(
      "drop",
      (event) => {
        if (!isOurs(event)) return;
        event.preventDefault();
        for (const file of event.dataTransfer?.files ?? []) room.provideFile(file);
        onOffer();
      },
      listening,
    );
    return () => listening.abort();
  }, [room]);
  return null;
}
