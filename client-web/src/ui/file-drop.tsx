// Offers the files that are dropped anywhere on the page. A part of the page keeps a drop for itself by cancelling it.
import { useSignal } from "@preact/signals";
import { Upload } from "lucide-preact";
import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import type { Room } from "../room/room";
import { loadViews } from "./files/on-demand";
import { t } from "./i18n";

/** A drag repeats `dragover` well within this, and can end without any event that tells where. */
const LINGER_MS = 600;

/** `onOffer` should bring the files panel into view. */
export function FileDrop({ room, onOffer }: { room: Room; onOffer: () => void }): VNode | null {
  const isOver = useSignal(false);

  useEffect(() => {
    const listening = new AbortController();
    let timer: number | undefined;
    const show = (shown: boolean): void => {
      clearTimeout(timer);
      isOver.value = shown;
      if (shown) timer = setTimeout(() => show(false), LINGER_MS);
    };
    /** Left alone, the browser would leave the meeting to show the file. */
    const claim = (event: DragEvent): boolean => {
      const isOurs = !event.defaultPrevented && !!event.dataTransfer?.types.includes("Files");
      if (isOurs) event.preventDefault();
      return isOurs;
    };
    const drop = (event: DragEvent): void => {
      show(false);
      if (!claim(event) || !room.access.peek().mayPresent) return;
      const items = [...(event.dataTransfer?.items ?? [])];
      const dropped = items.flatMap((item) => item.webkitGetAsEntry() ?? item.getAsFile() ?? []);
      onOffer();
      void loadViews(room).then((loaded) => loaded?.offerDropped(room, dropped));
    };
    // When a tile moves under the pointer, this event alone decides whether a drop at that moment is taken.
    addEventListener("dragenter", claim, listening);
    addEventListener("dragover", (event) => show(claim(event)), listening);
    addEventListener("drop", drop, listening);
    return () => {
      listening.abort();
      show(false);
    };
  }, [room]);

  if (!isOver.value) return null;
  return (
    <div class="file-drop" aria-hidden="true">
      <p>
        <Upload /> {room.access.value.mayPresent ? t.files.dropHere : t.files.barred}
      </p>
    </div>
  );
}
