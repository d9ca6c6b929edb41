// The box to write chat in, to everyone or privately to one member.
import { type Signal, useSignal } from "@preact/signals";
import { MessageSquareLock, SendHorizontal, X } from "lucide-preact";
import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { MAX_CHAT_CHARS } from "../room/limits";
import type { Member } from "../room/member";
import type { ChatObstacle, Room } from "../room/room";
import { Notice } from "./notice";
import { ConflictMark } from "./trust-marks";
import { NO_CHAT } from "./wording";

/** Only the user ends a private conversation, so that a draft never turns public because its recipient left. */
export function Composer({ room, recipient }: { room: Room; recipient: Signal<Member | null> }): VNode {
  const draft = useSignal("");
  const box = useRef<HTMLTextAreaElement | null>(null);
  const to = recipient.value;
  const obstacle = room.chatObstacle(to);
  const explanation = explain(obstacle, to?.name.value ?? "");
  const sendable = draft.value.trim() !== "" && obstacle === null;

  useEffect(() => {
    if (to) box.current?.focus();
  }, [to]);

  function send(event: Event): void {
    event.preventDefault();
    if (sendable && room.say(draft.value.trim(), to) === null) draft.value = "";
  }

  function endPrivacy(): void {
    recipient.value = null;
    box.current?.focus();
  }

  return (
    <form class={to ? "composer private" : "composer"} onSubmit={send}>
      {to && (
        <div class="recipient">
          <MessageSquareLock />
          <p>
            Private to <bdi>{to.name.value}</bdi> {to.nameConflict.value && <ConflictMark />}
          </p>
          <button
            type="button"
            class="quiet"
            aria-label="Write to everyone"
            title="Write to everyone"
            onClick={endPrivacy}
          >
            <X />
          </button>
        </div>
      )}
      {explanation && <Notice>{explanation}</Notice>}
      <div class="field-row">
        <textarea
          ref={box}
          aria-label="Message"
          placeholder={to ? "Write privately" : "Write to everyone"}
          rows={1}
          dir="auto"
          maxLength={MAX_CHAT_CHARS}
          disabled={obstacle === "not_allowed"}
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
      </div>
    </form>
  );
}

/** An outage is already reported above the stage. */
function explain(obstacle: ChatObstacle | null, name: string): string | null {
  if (obstacle === "not_allowed") return NO_CHAT;
  if (obstacle === "absent") return `Nothing is sent: ${name} is no longer connected. Your text stays here.`;
  if (obstacle === "unsealed") return `Nothing is sent: ${name} has a base client, which cannot keep it private.`;
  return null;
}
