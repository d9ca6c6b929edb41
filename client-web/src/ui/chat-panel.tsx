// The chat: its history, and the box to write in.
import { useSignal } from "@preact/signals";
import { SendHorizontal } from "lucide-preact";
import type { VNode } from "preact";
import type { ChatEntry } from "../room/chat";
import { MAX_CHAT_CHARS } from "../room/limits";
import type { Room } from "../room/room";
import { hue } from "./appearance";

const CLOCK = new Intl.DateTimeFormat(undefined, { timeStyle: "short" });

export function ChatPanel({ room }: { room: Room }): VNode {
  const entries = room.chat.entries.value;
  return (
    <section class="chat">
      <header>
        <h2>Chat</h2>
      </header>
      <div class="history">
        <div role="log" aria-label="Chat history">
          {entries.map((entry, index) => (
            <Entry key={entry.serial} entry={entry} previous={entries[index - 1]} />
          ))}
        </div>
        {entries.length === 0 && <p class="hint">Only the people here now will see what you write.</p>}
      </div>
      <Composer room={room} />
    </section>
  );
}

function Entry({ entry, previous }: { entry: ChatEntry; previous: ChatEntry | undefined }): VNode {
  const { author, time, kind, content } = entry;
  const clock = CLOCK.format(time);
  const continues =
    previous?.author.peerId === author.peerId &&
    previous.author.name === author.name &&
    CLOCK.format(previous.time) === clock;
  return (
    <article class={author.peerId === null ? "own" : ""} style={{ "--hue": hue(author.name) }}>
      <header class={continues ? "visually-hidden" : ""}>
        <bdi>{author.peerId === null ? "You" : author.name}</bdi>
        <time dateTime={time.toISOString()}>{clock}</time>
      </header>
      {kind === "text" ? <p dir="auto">{content}</p> : <img src={content} alt={`Sent by ${author.name}`} />}
    </article>
  );
}

function Composer({ room }: { room: Room }): VNode {
  const draft = useSignal("");
  // While we are out of the room a message would reach nobody, so the draft is kept instead.
  const sendable = draft.value.trim() !== "" && room.status.value === "joined";

  function send(event: Event): void {
    event.preventDefault();
    if (!sendable) return;
    room.say(draft.value.trim());
    draft.value = "";
  }

  return (
    <form class="field-row" onSubmit={send}>
      <textarea
        aria-label="Message"
        placeholder="Write to everyone"
        rows={1}
        dir="auto"
        maxLength={MAX_CHAT_CHARS}
        value={draft.value}
        onInput={(event) => {
          draft.value = event.currentTarget.value;
        }}
        onKeyDown={(event) => {
          if (event.key === "Enter" && !event.shiftKey && !event.isComposing) send(event);
        }}
      />
      <button type="submit" class="primary square" aria-label="Send" disabled={!sendable}>
        <SendHorizontal />
      </button>
    </form>
  );
}
