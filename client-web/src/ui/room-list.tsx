// The start page's list of known rooms, with how many are in each.
import { useSignal } from "@preact/signals";
import { X } from "lucide-preact";
import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import { HeadCounts } from "../room/head-counts";
import type { SiteConfig } from "../room/packets";
import { relayUrl } from "../room/site";
import { Avatar } from "./avatar";
import { startWords } from "./i18n/start";
import { forgetRooms, knownRooms } from "./known-rooms";
import { preferences } from "./preferences";
import { nameOf } from "./secret-name";

interface Props {
  config: Promise<SiteConfig>;
  onEnter: (secret: string) => void;
}

export function RoomList({ config, onEnter }: Props): VNode | null {
  const stored = useSignal(knownRooms());
  const watch = useSignal<HeadCounts | null>(null);
  const rooms = preferences.remember_rooms.value ? stored.value : [];
  useEffect(() => {
    if (rooms.length === 0) return;
    const hashes = rooms.map(({ hash }) => hash);
    const started = config.then(({ features }) => {
      watch.value = features.room_watches ? new HeadCounts(relayUrl(document.baseURI), hashes) : null;
      return watch.peek();
    });
    return () => void started.then((counts) => counts?.close());
  }, [rooms.length]);
  if (rooms.length === 0) return null;

  function forget(hash: string): void {
    forgetRooms((room) => room.hash === hash);
    stored.value = knownRooms();
  }

  const words = startWords();
  const counts = watch.value?.counts.value;
  return (
    <section class="known">
      <h2 id="known">{words.known}</h2>
      <ul aria-labelledby="known">
        {rooms.map(({ secret, hash }) => {
          const [name, count] = [nameOf(secret), counts?.get(hash) ?? 0];
          return (
            <li key={hash}>
              <button type="button" class="person" onClick={() => onEnter(secret)}>
                <Avatar name={name} />
                <span>
                  <bdi class="name">{name}</bdi>
                  {counts && <span class={count > 0 ? "occupied" : "hint"}>{words.present(count)}</span>}
                </span>
              </button>
              <button type="button" class="quiet" aria-label={words.forget(name)} onClick={() => forget(hash)}>
                <X />
              </button>
            </li>
          );
        })}
      </ul>
    </section>
  );
}
