// The room's files: the ways to offer something and, once there is anything, the list.
import { useSignal } from "@preact/signals";
import { FolderUp, type LucideIcon, Paperclip, Type } from "lucide-preact";
import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import type { Room } from "../room/room";
import { loadViews, views } from "./files/on-demand";
import { t } from "./i18n";
import "./styles/files.css";

export function FilesPanel({ room }: { room: Room }): VNode {
  const filePicker = useRef<HTMLInputElement | null>(null);
  const folderPicker = useRef<HTMLInputElement | null>(null);
  const isWriting = useSignal(false);
  const barred = !room.access.value.mayPresent;
  const count = room.files.ours.value.length + room.files.theirs.value.length;
  const loaded = views.value;

  useEffect(() => {
    if (count > 0) void loadViews(room);
  }, [count]);

  async function offerPicked({ currentTarget: input }: { currentTarget: HTMLInputElement }): Promise<void> {
    const files = [...(input.files ?? [])];
    // Or picking the same file again would not count as a change.
    input.value = "";
    (await loadViews(room))?.offerChosen(room, files);
  }

  async function write(): Promise<void> {
    isWriting.value = (await loadViews(room)) !== null;
  }

  function stopWriting(): void {
    isWriting.value = false;
  }

  const button = (Icon: LucideIcon, label: string, onClick: () => void): VNode => (
    <button
      type="button"
      class="quiet"
      disabled={barred}
      aria-label={label}
      title={barred ? t.files.barred : label}
      onClick={onClick}
    >
      <Icon />
    </button>
  );

  return (
    <section class="file-panel" aria-label={t.files.title}>
      <header>
        <h2>{t.files.title}</h2>
        <div>
          {button(Paperclip, t.files.offerFile, () => filePicker.current?.click())}
          {button(FolderUp, t.files.offerFolder, () => folderPicker.current?.click())}
          {button(Type, t.files.offerText, write)}
        </div>
        <input ref={filePicker} type="file" multiple hidden onChange={offerPicked} />
        <input ref={folderPicker} type="file" hidden onChange={offerPicked} {...{ webkitdirectory: true }} />
      </header>
      {room.files.problem.value && (
        <p class="failure" role="alert">
          {t.files.problems[room.files.problem.value]}
        </p>
      )}
      {loaded && <loaded.FileList room={room} />}
      {loaded && isWriting.value && <loaded.TextDialog room={room} onClose={stopWriting} />}
    </section>
  );
}
