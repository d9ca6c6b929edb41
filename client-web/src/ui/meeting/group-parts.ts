// What a group adds to a meeting's page. The group's page supplies it, so that a plain room loads none of it.
import type { ReadonlySignal } from "@preact/signals";
import type { VNode } from "preact";
import type { ChatEntry } from "../../room/chat";
import type { Member } from "../../room/member";
import type { Commands } from "../chat/commands";

/** Null stands for ourselves wherever a member is asked for. */
export interface GroupParts {
  readonly title: string;
  /** In the header, in place of the mark of encryption. */
  readonly marks: VNode;
  /** Above the stage. */
  readonly notices: VNode;
  readonly captions: VNode;
  /** In the member list's header, at its top, and at its end. */
  readonly tools: VNode;
  readonly door: VNode;
  readonly bans: VNode;
  /** In place of a room's. */
  readonly commands: Commands;
  /** Whether the chat box is of use even without the right to chat. */
  readonly takesCommands: ReadonlySignal<boolean>;
  readonly mayRecord: ReadonlySignal<boolean>;
  inviteDialog(onClose: () => void): VNode;
  /** Its role, and whether its name is vouched for. */
  factsOf(member: Member | null): string[];
  /** Beside a name that is a guest's own choice. */
  markOf(who: Member | ChatEntry): VNode | null;
  actionsOn(member: Member): VNode;
  /** Where earlier messages begin or end. */
  dividerBefore(entry: ChatEntry, previous: ChatEntry | undefined): VNode | null;
}
