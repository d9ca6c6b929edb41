// What each of a group's views in a meeting is given, and how it asks things of the server.
import { type Signal, useSignal } from "@preact/signals";
import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import type { Group, GroupLink, OrderFailure } from "../../room/group";
import type { Meeting } from "../meeting/meeting";

/** So that a crowd that comes or goes at once costs one request. */
const SETTLING_MS = 300;
const LINK_WITH_SECRET = /\/(?:room|group\/)\S*#\S/;

export interface GroupMeeting {
  readonly meeting: Meeting;
  readonly group: Group;
  readonly link: GroupLink;
}

export function openDialog({ meeting }: GroupMeeting, view: (onClose: () => void) => VNode): void {
  meeting.open({ kind: "group", view: view(() => meeting.open(null)) });
}

/** For an order with a text of the user's. A link that is pasted there would tell the server its secret. */
export async function unlessSecret<Outcome>(
  text: string,
  order: () => Promise<Outcome>,
): Promise<Outcome | "has_secret"> {
  return LINK_WITH_SECRET.test(text) ? "has_secret" : order();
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
  useEffect(() => {
    const timer = setTimeout(refresh, answer.peek() === null ? 0 : SETTLING_MS);
    return () => clearTimeout(timer);
  }, [meeting.room.status.value, occasion]);
  return { answer, refresh };
}
