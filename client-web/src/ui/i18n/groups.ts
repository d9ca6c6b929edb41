// The words about groups, in the page's language. They load apart from the rest, which a plain room has to wait for.
import { effect, type Signal, signal } from "@preact/signals";
import { type FunctionComponent, h } from "preact";
import { onDemand } from "../../room/on-demand";
import { type Language, rewording, shown } from ".";
import { groups as en } from "./en/groups";

export type GroupWords = typeof en;

const LOADERS: Record<Language, () => Promise<{ groups: GroupWords }>> = {
  en: async () => ({ groups: en }),
  de: onDemand(() => import("./de/groups")),
  es: onDemand(() => import("./es/groups")),
  ja: onDemand(() => import("./ja/groups")),
};

const loaded: Signal<GroupWords | null> = signal(null);

effect(() => {
  const { language } = shown.value;
  void LOADERS[language]()
    .catch(() => ({ groups: loaded.peek() ?? en }))
    .then(({ groups }) => {
      if (shown.peek().language === language) loaded.value = groups;
    });
});

/** As `t` is for the rest of the page. */
export const g: GroupWords = new Proxy({} as GroupWords, {
  get: (_, area) => (loaded.value ?? en)[area as keyof GroupWords],
});

/** Holds a page back until its words are there, so that it never flashes up in English. */
export function whenWorded<Props extends object>(Page: FunctionComponent<Props>): FunctionComponent<Props> {
  return (props) => loaded.value && h(Page, props);
}

/** Makes the views that a group shares with rooms speak of operators and rights, and not of hosts. */
export function rewordForGroup(): void {
  effect(() => {
    const { chat, files, media, members } = shown.value.words;
    const { instead, failures } = g;
    rewording.value = {
      chat: {
        ...chat,
        empty: instead.emptyChat,
        hostsOnly: instead.operatorsOnly,
        obstacles: { ...chat.obstacles, not_allowed: () => instead.noChat },
      },
      files: { ...files, barred: instead.noPresenting },
      media: { ...media, mutedByHost: instead.muted },
      members: {
        ...members,
        noPresenting: instead.noPresenting,
        objections: { offline: failures.offline, not_allowed: failures.not_allowed, too_many: failures.too_many },
        doors: { ...members.doors, open_door: instead.unlocked, lock: instead.locked },
        actions: {
          ...members.actions,
          remove: instead.kick,
          appoint: instead.appoint,
          dismiss: instead.dismiss,
          allow_present: instead.allowPresent,
          allow_chat: instead.allowChat,
        },
      },
    };
  });
}
