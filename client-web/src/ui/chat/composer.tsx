// The box to write chat and commands in, to everyone or privately to one member.
import { useSignal } from "@preact/signals";
import { ImagePlus, MessageSquareLock, SendHorizontal, X } from "lucide-preact";
import type { VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { MAX_CHAT_CHARS } from "../../room/limits";
import { around, t } from "../i18n";
import type { Meeting } from "../meeting/meeting";
import { Notice } from "../notice";
import { pickFiles } from "../pick-files";
import { ConflictMark } from "../trust-marks";
import { CommandList, submit, suggestions } from "./commands";

export function Composer({ meeting }: { meeting: Meeting }): VNode {
  const { room, group, attachment, answer } = meeting;
  const words = t.chat;
  const draft = useSignal("");
  const box = useRef<HTMLTextAreaElement | null>(null);
  const to = meeting.recipient.value;
  const obstacle = room.chatObstacle(to);
  // In a group, that is a role and no mishap.
  const Obstacle = group && obstacle === "not_allowed" ? "p" : Notice;
  const line = draft.value.trim();
  const isCommand = /^\/(?!\/)/.test(line);
  const sendable = isCommand || (obstacle === null && (line !== "" || attachment.value !== null));
  const suggested = suggestions(meeting, draft.value);

  const calls = meeting.chatCalls.value;
  useLayoutEffect(() => {
    // After the render that shows the panel, and after a closing dialog has given the focus back.
    if (calls > 0) queueMicrotask(() => box.current?.focus());
  }, [calls]);

  function send(event: Event): void {
    event.preventDefault();
    if (!sendable) return;
    answer.value = null;
    if (attachment.value && !isCommand && room.showImage(attachment.value, to) === null) attachment.value = null;
    const refusal = line === "" ? null : submit(meeting, line);
    if (refusal) answer.value = refusal;
    else draft.value = "";
  }

  function press(event: KeyboardEvent): void {
    if (event.isComposing) return;
    if (event.key === "Enter" && !event.shiftKey) send(event);
    if (event.key === "Escape") box.current?.blur();
    if (event.key === "Tab" && !event.shiftKey && suggested.length === 1 && !draft.value.includes(" ")) {
      event.preventDefault();
      draft.value = `/${suggested[0]?.[0]} `;
    }
  }

  return (
    <form class={to ? "composer private" : "composer"} onSubmit={send}>
      <div aria-live="polite">
        {answer.value && (
          <div class="answer">
            {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, which a keyboard must be able to do */}
            <div tabIndex={0}>{answer.value}</div>
            <Remove label={t.common.dismiss} onClick={() => (answer.value = null)} />
          </div>
        )}
      </div>
      {suggested.length > 0 && !answer.value && (
        <div class="answer">
          <CommandList commands={suggested.slice(0, 8)} />
        </div>
      )}
      {to && (
        <div class="recipient">
          <MessageSquareLock />
          <p>
            {around(words.privateTo, <bdi>{to.name.value}</bdi>)} {to.nameConflict.value && <ConflictMark />}
          </p>
          <Remove label={words.toEveryone} onClick={() => meeting.writeTo(null)} />
        </div>
      )}
      {/* An outage is already reported above the stage. */}
      {obstacle && obstacle !== "offline" && (
        <Obstacle class="hint centred">{words.obstacles[obstacle](to?.name.value ?? "")}</Obstacle>
      )}
      {attachment.value && (
        <div class="attachment">
          <img src={attachment.value} alt={words.attached} />
          <Remove label={words.removeImage} onClick={() => (attachment.value = null)} />
        </div>
      )}
      <div class="field-row">
        <button
          type="button"
          class="quiet"
          aria-label={words.addImage}
          title={words.addImage}
          disabled={obstacle === "not_allowed"}
          onClick={() => pickFiles({ accept: "image/*" }, (image) => meeting.attach(image))}
        >
          <ImagePlus />
        </button>
        <textarea
          ref={box}
          aria-label={words.message}
          placeholder={to ? words.privately : words.toEveryone}
          rows={1}
          dir="auto"
          enterkeyhint="send"
          maxLength={MAX_CHAT_CHARS}
          disabled={obstacle === "not_allowed" && !group?.takesCommands.value}
          value={draft.value}
          onInput={(event) => {
            const typed = event.currentTarget.value;
            // A new command's suggestions take the place of the last one's answer.
            if (typed === "/" || (draft.value === "" && typed.startsWith("/"))) answer.value = null;
            draft.value = typed;
          }}
          onKeyDown={press}
        />
        <button type="submit" class="primary square" aria-label={words.send} disabled={!sendable}>
          <SendHorizontal />
        </button>
      </div>
    </form>
  );
}

function Remove({ label, onClick }: { label: string; onClick: () => void }): VNode {
  return (
    <button type="button" class="quiet" aria-label={label} title={label} onClick={onClick}>
      <X />
    </button>
  );
}
