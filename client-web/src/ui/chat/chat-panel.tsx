// The chat: its history, above the box to write in. An image that is dropped on it goes into that box.
import { computed } from "@preact/signals";
import { MessageSquareLock } from "lucide-preact";
import type { ComponentChild, VNode } from "preact";
import { fromBase64 } from "../../room/bytes";
import type { ChatEntry } from "../../room/chat";
import { hue } from "../appearance";
import { Dialog } from "../dialog";
import { around, locale, t } from "../i18n";
import type { Meeting } from "../meeting/meeting";
import { preferences } from "../preferences";
import { ConflictMark } from "../trust-marks";
import { ACTION_PREFIX } from "./commands";
import { Composer } from "./composer";
import { splitLinks } from "./links";

/** Time enough for the new tab to have read it. */
const IMAGE_URL_MS = 60_000;

/** Made for the first line and not for the panel, since a page's first format takes tens of milliseconds. */
const timeFormat = computed(() => new Intl.DateTimeFormat(locale(), { timeStyle: "short" }));

export function ChatPanel({ meeting }: { meeting: Meeting }): VNode {
  const entries = meeting.room.chat.entries.value;

  /** Anything but a single image is left to the files. */
  function takeImage(event: DragEvent): void {
    const [item, ...others] = event.dataTransfer?.items ?? [];
    if (item?.kind !== "file" || !item.type.startsWith("image/") || others.some(({ kind }) => kind === "file")) return;
    event.preventDefault();
    const image = event.type === "drop" && item.getAsFile();
    if (image) void meeting.attach(image);
  }

  return (
    <section class="chat" aria-label={t.chat.title} onDragOver={takeImage} onDrop={takeImage}>
      <header>
        <h2>{t.chat.title}</h2>
      </header>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, which a keyboard must be able to do */}
      <div class="history" tabIndex={0}>
        <div role="log" aria-label={t.chat.history}>
          {entries.flatMap((entry, index) => [
            meeting.group?.dividerBefore(entry, entries[index - 1]),
            <Entry key={entry.serial} meeting={meeting} entry={entry} previous={entries[index - 1]} />,
          ])}
        </div>
        {entries.length === 0 && <p class="hint">{t.chat.empty}</p>}
      </div>
      <Composer meeting={meeting} />
    </section>
  );
}

export function ImageDialog({ entry, onClose }: { entry: ChatEntry; onClose: () => void }): VNode {
  const label = t.chat.sentBy(entry.author.name);
  return (
    <Dialog label={label} class="viewer" onClose={onClose}>
      <img src={entry.content} alt={label} />
    </Dialog>
  );
}

interface EntryProps {
  meeting: Meeting;
  entry: ChatEntry;
}

function Entry(props: EntryProps & { previous?: ChatEntry }): VNode {
  const { meeting, entry, previous } = props;
  const clock = timeFormat.value;
  const { author, to, time } = entry;
  const own = author.peerId === null;
  const conflict = !own && meeting.room.verified.conflicts(author.fingerprint, author.name);
  // A line that carries a mark always has its own header.
  const continues =
    !(to || previous?.to || conflict) &&
    previous?.author.peerId === author.peerId &&
    previous.author.fingerprint === author.fingerprint &&
    previous.earlier === entry.earlier &&
    previous.author.name === author.name &&
    clock.format(previous.time) === clock.format(time);
  return (
    <article class={`${own ? "own" : ""} ${to ? "private" : ""}`} style={{ "--hue": hue(author.name) }}>
      <header class={continues ? "visually-hidden" : ""}>
        <bdi>{own ? t.chat.you : author.name}</bdi>
        {!own && meeting.group?.markOf(entry)}
        {to && (
          <span class="privately">
            <MessageSquareLock />
            <span>{own ? around(t.chat.privatelyTo, <bdi>{to.name}</bdi>) : t.chat.privatelyToYou}</span>
          </span>
        )}
        <time dateTime={time.toISOString()}>{clock.format(time)}</time>
      </header>
      {conflict && <ConflictMark />}
      <Content meeting={meeting} entry={entry} />
      {to && !own && <Reply meeting={meeting} entry={entry} />}
    </article>
  );
}

function Content({ meeting, entry }: EntryProps): VNode {
  const { kind, content, author } = entry;
  if (kind === "image") {
    const view = (): void =>
      preferences.image_view_popup.peek() ? meeting.open({ kind: "image", entry }) : openInTab(content);
    return (
      <button type="button" class="picture" onClick={view}>
        <img src={content} alt={t.chat.sentBy(author.name)} />
      </button>
    );
  }
  if (!content.startsWith(ACTION_PREFIX)) return <p dir="auto">{withLinks(content)}</p>;
  return (
    <p class="action" dir="auto">
      <bdi>{author.name}</bdi> {withLinks(content.slice(ACTION_PREFIX.length))}
    </p>
  );
}

export function withLinks(text: string): ComponentChild[] {
  return splitLinks(text).map(({ text, href }, at) =>
    href ? (
      <a key={at} href={href} title={href} target="_blank" rel="noopener noreferrer">
        {text}
      </a>
    ) : (
      text
    ),
  );
}

/** Browsers refuse to open a `data:` URL. The chat has checked that its type is that of a raster image. */
function openInTab(image: string): void {
  const [, type, base64 = ""] = image.split(/^data:|;base64,/);
  const url = URL.createObjectURL(new Blob([fromBase64(base64)], { type }));
  window.open(url, "_blank");
  setTimeout(() => URL.revokeObjectURL(url), IMAGE_URL_MS);
}

function Reply({ meeting, entry: { author } }: EntryProps): VNode | null {
  // By its key too, since a relay may give a departed member's id to another.
  const member = meeting.room.members.value.find(
    ({ id, view }) => id === author.peerId && view.value.fingerprint === author.fingerprint,
  );
  if (!member || meeting.recipient.value === member) return null;
  return (
    <button type="button" class="link" onClick={() => meeting.writeTo(member)}>
      {t.chat.reply}
    </button>
  );
}
