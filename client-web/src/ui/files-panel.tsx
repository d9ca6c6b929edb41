// The room's files: offering ours, and downloading others' with progress.
import { CircleCheck, Download, File as FileIcon, type LucideIcon, Paperclip, Upload, X } from "lucide-preact";
import type { VNode } from "preact";
import { useRef } from "preact/hooks";
import { saveFile } from "../media/save";
import type { Room } from "../room/room";
import { inertLabel } from "../room/text";
import type { RemoteFile } from "../room/transfer/remote-file";
import type { LocalFile } from "../room/transfer/upload";
import { ConflictMark } from "./trust-marks";
import { presentingBarred } from "./wording";

export function FilesPanel({ room }: { room: Room }): VNode {
  const picker = useRef<HTMLInputElement | null>(null);
  const barred = presentingBarred(room.access.value);
  const ours = room.files.ours.value;

  function offerPicked(input: HTMLInputElement): void {
    for (const file of input.files ?? []) room.provideFile(file);
    // Or picking the same file again would not count as a change.
    input.value = "";
  }

  return (
    <section class="files">
      <header>
        <h2>Files</h2>
        <button
          type="button"
          class="small"
          disabled={barred !== null}
          title={barred ?? undefined}
          onClick={() => picker.current?.click()}
        >
          <Paperclip /> Offer a file
        </button>
        <input ref={picker} type="file" multiple hidden onChange={(event) => offerPicked(event.currentTarget)} />
      </header>
      <ul aria-label="Files">
        {ours.map((file) => (
          <OurFile key={file.description.id} room={room} file={file} />
        ))}
        {room.files.theirs.value.map((file) => (
          <TheirFile key={file.serial} room={room} file={file} />
        ))}
      </ul>
    </section>
  );
}

function OurFile({ room, file }: { room: Room; file: LocalFile }): VNode {
  const name = inertLabel(file.file.name);
  const facts = [formatSize(file.file.size)];
  if (file.sending.value > 0) facts.push(`Sending to ${file.sending.value}`);
  if (file.delivered.value > 0) facts.push(`Delivered to ${file.delivered.value}`);
  if (facts.length === 1) facts.push("On offer until you leave");
  return (
    <li>
      <Upload class="kind" />
      <div>
        <bdi title={name}>{name}</bdi>
        <p class="hint">{facts.join(" · ")}</p>
        {file.unreadable.value && <Failure text="This file has changed or moved. Offer it again." />}
      </div>
      <Action icon={X} verb="Withdraw" name={name} onClick={() => room.files.withdraw(file)} />
    </li>
  );
}

function TheirFile({ room, file }: { room: Room; file: RemoteFile }): VNode {
  const { name, size } = file;
  const { member } = file.peer.link;
  const download = file.download.value;
  const state = download?.state.value;
  return (
    <li>
      {state?.phase === "done" ? <CircleCheck class="kind" /> : <FileIcon class="kind" />}
      <div>
        <bdi title={name}>{name}</bdi>
        <p class="hint">
          {describeProgress(file)} · <bdi>{member.name.value}</bdi>
        </p>
        {member.nameConflict.value && <ConflictMark />}
        {download?.active && (
          <progress aria-label={name} {...(size ? { max: size, value: download.progress.value } : {})} />
        )}
        {state?.phase === "failed" && <Failure text={`Download failed. ${state.reason}`} />}
      </div>
      {download?.active ? (
        <Action icon={X} verb="Cancel" name={name} onClick={() => download.cancel()} />
      ) : file.offered.value ? (
        <Action icon={Download} verb="Download" name={name} onClick={() => room.files.download(file, saveFile)} />
      ) : (
        <Action icon={X} verb="Clear" name={name} onClick={() => room.files.dismiss(file)} />
      )}
    </li>
  );
}

function Failure({ text }: { text: string }): VNode {
  return (
    <p class="failure" role="alert">
      {text}
    </p>
  );
}

function Action(props: { icon: LucideIcon; verb: string; name: string; onClick: () => void }): VNode {
  const { icon: Icon, verb, name, onClick } = props;
  return (
    <button type="button" class="quiet" aria-label={`${verb} ${name}`} title={verb} onClick={onClick}>
      <Icon />
    </button>
  );
}

function describeProgress({ size, download: { value: download } }: RemoteFile): string {
  const total = size === null ? "Unknown size" : formatSize(size);
  const received = formatSize(download?.progress.value ?? 0);
  switch (download?.state.value.phase) {
    case "waiting":
      return "Starting…";
    case "receiving":
      return size === null ? received : `${received} of ${total}`;
    case "saving":
      return "Saving…";
    case "done":
      return `Saved · ${received}`;
    case "cancelled":
      return `Cancelled · ${total}`;
    default:
      return total;
  }
}

function formatSize(bytes: number): string {
  const units = ["B", "kB", "MB", "GB", "TB", "PB"];
  let amount = bytes;
  let unit = 0;
  for (; amount >= 999.5; unit++) amount /= 1000;
  return `${amount.toFixed(unit > 0 && amount < 99.95 ? 1 : 0)} ${units[unit]}`;
}
