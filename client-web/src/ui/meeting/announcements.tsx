// Tells of arrivals, departures, chat and hands: on the page, to a screen reader, by a tone, and by a notification.
import { type Signal, untracked, useSignal } from "@preact/signals";
import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import { type Chime, chime } from "../../media/chime";
import { effectUntil } from "../../media/lifetime";
import type { Member } from "../../room/member";
import type { Reaction, Signs } from "../../room/signs";
import { siteTitle } from "../appearance";
import { t } from "../i18n";
import { lobby } from "../members-panel";
import { preferences } from "../preferences";
import { isPageHidden } from "../visibility";
import type { Meeting } from "./meeting";

const SHOWN_MS = 5000;
const MOST_SHOWN = 3;
const MOST_CHARS = 140;
/** Those who were here before us may take this long to be linked, and are no arrivals. */
const SETTLING_MS = 5000;

interface Toast {
  readonly serial: number;
  readonly text: string;
  /** For a screen reader alone, since it shows on a tile. */
  readonly unseen: boolean;
}

/** Without a tone, it is only read out. */
type Announce = (text: string, tune: Chime | null) => void;

export function Announcements({ meeting }: { meeting: Meeting }): VNode {
  const toasts = useSignal<readonly Toast[]>([]);
  useEffect(() => {
    const lifetime = new AbortController();
    const announce = announcer(toasts);
    for (const follow of [followMembers, followChat, followSigns]) follow(meeting, announce, lifetime.signal);
    followInTitle(meeting, lifetime.signal);
    return () => lifetime.abort();
  }, [meeting]);
  return (
    <div class={meeting.stageIsCovered.value ? "toasts visually-hidden" : "toasts"} aria-live="polite">
      {toasts.value.map(({ serial, text, unseen }) => (
        <div key={serial} class={unseen ? "visually-hidden" : "toast"} dir="auto">
          {text}
        </div>
      ))}
    </div>
  );
}

function announcer(toasts: Signal<readonly Toast[]>): Announce {
  let serial = 0;
  return (whole, tune) =>
    untracked(() => {
      const text = whole.length > MOST_CHARS ? `${whole.slice(0, MOST_CHARS)}…` : whole;
      const toast = { serial: ++serial, text, unseen: tune === null };
      toasts.value = [...toasts.value, toast].slice(-MOST_SHOWN);
      setTimeout(() => {
        toasts.value = toasts.peek().filter((other) => other !== toast);
      }, SHOWN_MS);
      if (tune && preferences.sounds.value) chime(tune);
      if (tune && isPageHidden.value) notify(text, tune);
    });
}

/** One of each kind at a time: a newer one takes the place of the last. */
export function notify(body: string, tag: string): void {
  if (!("Notification" in window) || Notification.permission !== "granted") return;
  try {
    new Notification(siteTitle.peek(), { body, tag, silent: true }).onclick = () => window.focus();
  } catch {
    // Phones allow only a service worker to notify.
  }
}

function followMembers({ room }: Meeting, announce: Announce, until: AbortSignal): void {
  const present = new Set<Member>();
  const since = performance.now();
  effectUntil(until, () => {
    const members = room.members.value;
    const isOurDoing = room.status.peek() !== "joined";
    for (const member of present) {
      if (members.includes(member) && member.view.value.access.standing === "admitted") continue;
      present.delete(member);
      if (preferences.notify_leave.peek() && !isOurDoing) announce(t.meeting.events.left(member.name.peek()), "leave");
    }
    for (const { member } of room.peers.value) {
      if (present.has(member)) continue;
      present.add(member);
      const isArrival = member.cameLater || performance.now() - since > SETTLING_MS;
      if (preferences.notify_join.peek() && isArrival) announce(t.meeting.events.joined(member.name.peek()), "join");
    }
  });
}

function followChat(meeting: Meeting, announce: Announce, until: AbortSignal): void {
  const { entries } = meeting.room.chat;
  let last = entries.peek().at(-1);
  effectUntil(until, () => {
    const entry = entries.value.at(-1);
    if (!entry || entry === last) return;
    last = entry;
    untracked(() => {
      if (entry.earlier || entry.author.peerId === null || !preferences.notify_chat.value) return;
      // What is private must not pop up on a screen that may be shared.
      const gist = entry.to ? t.chat.privatelyToYou : entry.kind === "image" ? t.meeting.events.image : entry.content;
      if (!meeting.chatIsInSight) announce(`${entry.author.name}: ${gist}`, "chat");
      else if (preferences.sounds.value) chime("chat");
    });
  });
}

function followSigns({ room }: Meeting, announce: Announce, until: AbortSignal): void {
  const known = new WeakMap<Signs, { raised: boolean; reaction: Reaction | null }>();
  effectUntil(until, () => {
    for (const { signs, member } of room.peers.value) {
      const [before, raised, reaction] = [known.get(signs), signs.hand.value !== null, signs.reaction.value];
      known.set(signs, { raised, reaction });
      const name = member.name.peek();
      if (raised && !before?.raised) announce(t.meeting.events.raised(name), "hand");
      if (reaction && reaction !== before?.reaction) announce(t.meeting.events.reacted(name, reaction.emoji), null);
    }
  });
}

/** For someone who is looking at another tab. */
function followInTitle({ room, unread }: Meeting, until: AbortSignal): void {
  effectUntil(until, () => {
    const waiting = lobby(room).length;
    const news = isPageHidden.value && unread.value > 0 ? `(${unread.value}) ` : "";
    document.title = (waiting > 0 ? `${t.meeting.waitingTitle(waiting)} ` : news) + siteTitle.value;
    return () => {
      document.title = siteTitle.peek();
    };
  });
}
