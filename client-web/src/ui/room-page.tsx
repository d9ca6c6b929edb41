// Takes a link through its stages: the join screen, the lobby or the meeting, and having left.
import { useSignal } from "@preact/signals";
import type { VNode } from "preact";
import { useLayoutEffect, useMemo } from "preact/hooks";
import type { Derivation } from "../room/keys";
import type { RoomLink } from "../room/link";
import type { SiteConfig } from "../room/packets";
import type { Room } from "../room/room";
import { ownerOf } from "../room/secret";
import { relayUrl } from "../room/site";
import { CaptureProblems } from "./capture-button";
import { t } from "./i18n";
import { JoinScreen } from "./join-screen";
import { accompany, chooseKey, joinRoom, type OwnKey, preselectDevices, warmUpWebRtc } from "./joining";
import { rememberRoom } from "./known-rooms";
import { MeetingPage } from "./meeting/meeting-page";
import { Notice } from "./notice";
import { Farewell, KeptOut, Lobby } from "./outside";
import { preferences, setForThisVisit } from "./preferences";
import { Leftovers } from "./recordings/leftovers";

type Stage = "preparing" | "meeting" | "left";

interface Joined {
  readonly room: Room;
  readonly keyIsStored: boolean;
}

interface Props {
  link: RoomLink;
  keys: Derivation;
  config: Promise<SiteConfig>;
}

export function RoomPage({ link, keys, config }: Props): VNode {
  const { secret } = link;
  const devices = useMemo(preselectDevices, []);
  const throwaway = preferences.throwaway_key.value;
  const chosenKey = useMemo(() => chooseKey(throwaway), [throwaway]);
  const ownKey = useSignal<OwnKey | null>(null);
  // A link alone must never switch on a device, so with one preselected it stops at the join screen.
  const goesStraightIn = link.params.has("username") && !devices.all.peek().some(({ wanted }) => wanted.peek());
  const stage = useSignal<Stage>(goesStraightIn ? "meeting" : "preparing");
  const joined = useSignal<Joined | null>(null);
  const keyIsUnstorable = useSignal(false);
  const goTo = (next: Stage) => (): void => {
    stage.value = next;
  };

  useLayoutEffect(() => () => devices.stop(), [devices]);

  useLayoutEffect(() => {
    void chosenKey.then((key) => {
      if (throwaway !== preferences.throwaway_key.peek()) return;
      ownKey.value = key;
      keyIsUnstorable.value = !key.isStored && !throwaway;
    });
  }, [chosenKey]);

  useLayoutEffect(() => {
    if (stage.value !== "meeting") return;
    const stay = new AbortController();
    void chosenKey.then(async ({ identity, isStored }) => {
      if (stay.signal.aborted) return;
      const username = preferences.username.peek().trim() || guestName();
      const room = await joinRoom({ keys, identity, username, relayUrl: relayUrl(document.baseURI) }, config);
      if (stay.signal.aborted) return room.leave();
      joined.value = { room, keyIsStored: isStored };
      devices.provideTo(room, stay.signal);
      accompany(room, goTo("left"), stay.signal);
      warmUpWebRtc();
      if (preferences.remember_rooms.peek() && !throwaway) rememberRoom({ secret, hash: (await keys).hash });
    });
    return () => {
      stay.abort();
      devices.stop();
      joined.value?.room.leave();
      joined.value = null;
    };
  }, [stage.value]);

  const notices = (
    <>
      {joined.value && <RoomNotices room={joined.value.room} />}
      {preferences.warn_redirect.value && (
        <Notice onDismiss={() => setForThisVisit({ warn_redirect: false })}>{t.pages.join.redirected}</Notice>
      )}
      {keyIsUnstorable.value && (
        <Notice onDismiss={() => (keyIsUnstorable.value = false)}>{t.pages.join.unstored}</Notice>
      )}
      <CaptureProblems devices={devices} />
      <Leftovers />
    </>
  );

  if (stage.value === "preparing") {
    const isOwner = ownKey.value?.identity.fingerprint === ownerOf(secret);
    return <JoinScreen {...{ secret, isOwner, devices, notices }} onJoin={goTo("meeting")} />;
  }
  if (stage.value === "left") return <Farewell onReturn={goTo("preparing")} />;
  if (!joined.value) {
    return (
      <main class="unlocking">
        <p class="hint" role="status">
          {t.pages.join.unlocking}
        </p>
      </main>
    );
  }
  const { room } = joined.value;
  const { standing } = room.access.value;
  const shared = { room, notices, onLeave: goTo("left") };
  if (standing === "waiting") return <Lobby {...shared} devices={devices} />;
  if (standing !== "admitted") return <KeptOut {...shared} verdict={standing} />;
  return <MeetingPage {...joined.value} {...{ devices, secret, notices }} leave={goTo("left")} />;
}

/** What holds for as long as its cause does, and so cannot be dismissed. */
export function RoomNotices({ room }: { room: Room }): VNode {
  const [status, refusal] = [room.status.value, room.refusal.value];
  const { standing, host, mayPresent } = room.access.value;
  const isInCall = room.peers.value.some(({ connection }) => connection.state.value === "connected");
  return (
    <>
      {refusal && <Notice>{t.meeting.refusals[refusal]}</Notice>}
      {status === "unreachable" && !refusal && <Notice>{t.meeting.unreachable}</Notice>}
      {status === "reconnecting" && <Notice>{isInCall ? t.meeting.signallingCut : t.meeting.cutOff}</Notice>}
      {!mayPresent && !room.group && (standing === "admitted" || standing === "waiting") && (
        <Notice>{t.members.noPresenting}</Notice>
      )}
      {host && room.ledger?.unstored.value && <Notice>{t.members.decisionsUnstored}</Notice>}
    </>
  );
}

function guestName(): string {
  return `guest-${Math.floor(1000 + Math.random() * 9000)}`;
}
