// The state of a meeting's page: what is open, who is written to, and the actions that buttons, keys and commands share.
import { computed, type ReadonlySignal, type Signal, signal } from "@preact/signals";
import type { ComponentChild, VNode } from "preact";
import type { Devices } from "../../media/devices";
import { effectUntil } from "../../media/lifetime";
import { fitForChat } from "../../media/picture";
import type { ChatEntry } from "../../room/chat";
import type { Member } from "../../room/member";
import type { Room } from "../../room/room";
import { type Decide, decider } from "../host-controls";
import { t } from "../i18n";
import type { Group } from "../preferences/table";
import { Scene } from "../stage/scene";
import { isPageHidden, isWide } from "../visibility";
import type { GroupParts } from "./group-parts";
import { Recording } from "./recording";

export type Panel = "chat" | "members";

export type Opened =
  | { readonly kind: "invite" | "keys" }
  | { readonly kind: "settings"; readonly group: Group }
  /** Null for ourselves. */
  | { readonly kind: "member"; readonly member: Member | null }
  | { readonly kind: "image"; readonly entry: ChatEntry }
  /** One of a group's own. */
  | { readonly kind: "group"; readonly view: VNode };

export interface MeetingOptions {
  readonly room: Room;
  readonly devices: Devices;
  leave(): void;
  /** Only a group has this. */
  groupParts?(meeting: Meeting, until: AbortSignal): GroupParts;
}

export class Meeting {
  readonly room: Room;
  readonly devices: Devices;
  readonly leave: () => void;
  readonly scene: Scene;
  readonly recording: Recording;
  readonly decide: Decide;
  readonly group: GroupParts | undefined;
  readonly panel: Signal<Panel | null> = signal(isWide.peek() ? "chat" : null);
  readonly stageIsCovered: ReadonlySignal<boolean> = computed(() => !isWide.value && this.panel.value !== null);
  readonly dialog: Signal<Opened | null> = signal(null);
  readonly problem: Signal<string | null> = signal(null);
  /** Only the user ends a private conversation, so that a draft never turns public because its recipient left. */
  readonly recipient: Signal<Member | null> = signal(null);
  /** An image that waits in the chat box, as a `data:` URL. Nothing is sent by pasting alone. */
  readonly attachment: Signal<string | null> = signal(null);
  /** The answer to a command, for us alone. */
  readonly answer: Signal<ComponentChild> = signal(null);
  /** Counts the times that the chat box was asked to take the focus. */
  readonly chatCalls: Signal<number> = signal(0);
  /** What others have written or offered since the chat was last in sight. */
  readonly unread: ReadonlySignal<number> = computed(() => {
    const { chat, files } = this.room;
    const lines = chat.entries.value.filter(
      ({ serial, author, earlier }) => !earlier && serial > this.#seen.value.line && author.peerId !== null,
    );
    return lines.length + files.theirs.value.filter(({ serial }) => serial > this.#seen.value.file).length;
  });
  readonly #seen = signal({ line: -1, file: -1 });

  constructor({ room, devices, leave, groupParts }: MeetingOptions, until: AbortSignal) {
    this.room = room;
    this.devices = devices;
    this.leave = leave;
    this.decide = decider(room, this.problem);
    this.scene = new Scene(room, devices, this.stageIsCovered, until);
    this.recording = new Recording(this, until);
    this.group = groupParts?.(this, until);
    effectUntil(until, () => {
      // Or turning a tablet would put the panel over everyone's faces.
      if (!isWide.value) this.show(null);
    });
    effectUntil(until, () => {
      if (!this.chatIsInSight) return;
      const line = room.chat.entries.value.at(-1)?.serial ?? -1;
      this.#seen.value = { line, file: room.files.theirs.value.at(-1)?.serial ?? -1 };
    });
  }

  get chatIsInSight(): boolean {
    return this.panel.value === "chat" && !isPageHidden.value;
  }

  show(panel: Panel | null): void {
    this.panel.value = panel;
  }

  open(dialog: Opened | null): void {
    this.dialog.value = dialog;
  }

  focusChat(): void {
    this.show("chat");
    this.chatCalls.value++;
  }

  writeTo(member: Member | null): void {
    this.recipient.value = member;
    this.open(null);
    this.focusChat();
  }

  async attach(image: Blob): Promise<void> {
    this.focusChat();
    this.attachment.value = await fitForChat(image);
    this.answer.value = this.attachment.peek() ? null : t.chat.notAnImage;
  }

  toggleHand(): void {
    this.room.raiseHand(this.room.signs.hand.peek() === null);
  }
}
