// Offers what the user has chosen, dropped or typed, and says when that did not work.
import { type Signal, signal, useSignal } from "@preact/signals";
import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { type Dropped, fromChosen, fromDropped, TooManyEntries } from "../../media/gather";
import type { Room } from "../../room/room";
import { type Source, textSource } from "../../room/transfer/upload";
import { Dialog } from "../dialog";
import { t } from "../i18n";

/** How the latest attempt to offer something is going, unless it has simply worked. */
export const offering: Signal<"reading" | "nothing" | "tooManyEntries" | null> = signal(null);

export function offerChosen(room: Room, files: readonly File[]): Promise<void> {
  return offer(room, async () => fromChosen(files));
}

export function offerDropped(room: Room, dropped: readonly Dropped[]): Promise<void> {
  return offer(room, () => fromDropped(dropped));
}

async function offer(room: Room, gather: () => Promise<Source[]>): Promise<void> {
  offering.value = "reading";
  try {
    const sources = await gather();
    const readable = sources.filter(({ parts }) => parts.length > 0);
    for (const source of readable) room.files.provide(source);
    offering.value = readable.length === 0 || readable.length < sources.length ? "nothing" : null;
  } catch (error) {
    offering.value = error instanceof TooManyEntries ? "tooManyEntries" : "nothing";
  }
}

export function TextDialog({ room, onClose }: { room: Room; onClose: () => void }): VNode {
  const text = useSignal("");
  const field = useRef<HTMLTextAreaElement | null>(null);
  useEffect(() => field.current?.focus(), []);

  function submit(event: Event): void {
    event.preventDefault();
    room.files.provide(textSource(text.value));
    field.current?.closest("dialog")?.close();
  }

  return (
    <Dialog label={t.files.offerText} heading={<h2>{t.files.offerText}</h2>} onClose={onClose}>
      <form class="offer-text" onSubmit={submit}>
        <textarea
          ref={field}
          rows={6}
          dir="auto"
          spellcheck={false}
          aria-label={t.files.text}
          onInput={({ currentTarget }) => {
            text.value = currentTarget.value;
          }}
        />
        <button type="submit" class="primary" disabled={text.value === ""}>
          {t.files.offer}
        </button>
      </form>
    </Dialog>
  );
}
