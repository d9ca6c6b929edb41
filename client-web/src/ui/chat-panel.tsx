// The chat: its history, above the box to write in.
import type { Signal } from "@preact/signals";
import { MessageSquareLock } from "lucide-preact";
import type { VNode } from "preact";
import type { ChatEntry } from "../room/chat";
import type { Member } from "../room/member";
import type { Room } from "../room/room";
import { hue } from "./appearance";
import { Composer } from "./composer";
import { ConflictMark } from "./trust-marks";

const CLOCK = new Intl.DateTimeFormat(undefined, { timeStyle: "short" });

interface Props {
  room: Room;
  recipient: Signal<Member | null>;
}

export function ChatPanel({ room, recipient }: Props): VNode {
  const entries = room.chat.entries.value;
  return (
    <section class="chat">
      <header>
        <h2>Chat</h2>
      </header>
      <div class="history">
        <div role="log" aria-label="Chat history">
          {entries.map((entry, index) => (
            <Entry key={entry.serial} room={room} recipient={recipient} entry={entry} previous={entries[index - 1]} />
          ))}
        </div>
        {entries.length === 0 && <p class="hint">Only the people here now will see what you write.</p>}
      </div>
      <Composer room={room} recipient={recipient} />
    </section>
  );
}

function Entry({ room, recipient, entry, previous }: Props & { entry: ChatEntry; previous?: ChatEntry }): VNode {
  const { author, to, time, kind, content } = entry;
  const own = author.peerId === null;
  const clock = CLOCK.format(time);
  const conflict = !own && room.verified.conflicts(author.fingerprint, author.name);
  // A line that carries a mark always has its own header.
  const continues =
    !(to || previous?.to || conflict) &&
    previous?.author.peerId === author.peerId &&
    previous.author.name === author.name &&
    CLOCK.format(previous.time) === clock;
  return (
    <article class={`${own ? "own" : ""} ${to ? "private" : ""}`} style={{ "--hue": hue(author.name) }}>
      <header class={continues ? "visually-hidden" : ""}>
        <bdi>{own ? "You" : author.name}</bdi>
        {to && (
          <span class="privately">
            <MessageSquareLock />
            <span>
              privately to <bdi>{own ? to.name : "you"}</bdi>
            </span>
          </span>
        )}
        <time dateTime={time.toISOString()}>{clock}</time>
      </header>
      {conflict && <ConflictMark />}
      {kind === "text" ? <p dir="auto">{content}</p> : <img src={content} alt={`Sent by ${author.name}`} />}
      {to && !own && <Reply room={room} recipient={recipient} entry={entry} />}
    </article>
  );
}

function Reply({ room, recipient, entry: { author } }: Props & { entry: ChatEntry }): VNode | null {
  // By its key too, since a relay may give a departed member's id to another.
  const member = room.members.value.find(
    ({ id, view }) => id === author.peerId && view.value.fingerprint === author.fingerprint,
  );
  if (!member || recipient.value === member) return null;
  const choose = (): void => {
    recipient.value = member;
  };
  return (
    <button type="button" class="link" onClick={choose}>
      Reply privately
    </button>
  );
}
