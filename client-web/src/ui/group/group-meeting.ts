// What each of a group's views in a meeting is given, and how it asks the server for a list.
import { type Signal, useSignal } from "@preact/signals";
import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import type { Group, GroupLink, OrderFailure } from "../../room/group";
import type { Meeting } from "../meeting/meeting";

export interface GroupMeeting {
  readonly meeting: Meeting;
  readonly group: Group;
  readonly link: GroupLink;
}

export function openDialog({ meeting }: GroupMeeting, view: (onClose: () => void) => VNode): void {
  meeting.open({ kind: "group", view: view(() => meeting.open(null)) });
}

export interface Listed<Item> {
  /** Null until the first answer. */
  readonly answer: Signal<Item[] | OrderFailure | null>;
  refresh(): Promise<void>;
}

/** Asks again when we are back on the server, and when `occasion` changes. Answers come in order. */
export function useListed<Item>(
  { meeting }: GroupMeeting,
  ask: () => Promise<Item[] | OrderFailure>,
  occasion?: unknown,
): Listed<Item> {
  const answer = useSignal<Item[] | OrderFailure | null>(null);
  async function refresh(): Promise<void> {
    answer.value = await ask();
  }
  useEffect(() => void refresh(), [meeting.room.status.value, occasion]);
  return { answer, refresh };
}
