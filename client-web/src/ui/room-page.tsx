// Takes a link through its stages: the join screen, the lobby or the meeting, and having left.
import { useSignal } from "@preact/signals";
import type { VNode } from "preact";
import { useLayoutEffect, useMemo } from "preact/hooks";
import { canShareScreen, type Source } from "../media/capture";
import { Devices } from "../media/devices";
import { deviceIdentity, throwawayIdentity } from "../room/identity/device-key";
import type { Identity } from "../room/identity/identity";
import { RoomKeys } from "../room/keys";
import { isEnabled, type RoomLink } from "../room/link";
import type { SiteConfig } from "../room/packets";
import { Room, type RoomStatus } from "../room/room";
import { ownerOf } from "../room/secret";
import { iceServers, relayUrl } from "../room/site";
import { database } from "./database";
import { type Choices, JoinScreen } from "./join-screen";
import { Meeting } from "./meeting";
import { Notice, Problem } from "./notice";
import { KeptOut, Lobby } from "./outside";
import { Page } from "./page";
import { remembered } from "./preferences";
import { NO_PRESENTING } from "./wording";

const CAPTURE_PARAMS: Record<Source, string> = {
  microphone: "microphone_enabled",
  camera: "camera_enabled",
  screen: "screencast_enabled",
};

const REDIRECT_WARNING =
  "The server saw this room's secret, because the link had it after /room/ instead of /room#. " +
  "For a private meeting, make a new room.";

const STORAGE_WARNING =
  "This browser cannot store or read its key, so you have a throwaway one. Others will not recognise this device.";

const OUTAGES: Partial<Record<RoomStatus, string>> = {
  unreachable: "The server cannot be reached. Check your connection; this page keeps trying.",
  reconnecting: "The connection to the server was lost, so nobody can see or hear you. Reconnecting…",
};

type Stage = "preparing" | "meeting" | "left";

interface OwnKey {
  readonly identity: Identity;
  readonly isStored: boolean;
}

export function RoomPage({ link, config }: { link: RoomLink; config: Promise<SiteConfig> }): VNode {
  // Derived while the user is still typing their name.
  const keys = useMemo(() => RoomKeys.derive(link.secret), [link.secret]);
  const devices = useMemo(() => new Devices((source) => isPreselected(link, source)), [link.secret]);
  const choices = useChoices(link);
  const throwaway = choices.throwawayKey.value;
  const chosenKey = useMemo(() => chooseKey(throwaway), [throwaway]);
  const ownKey = useSignal<OwnKey | null>(null);
  const stage = useSignal<Stage>(goesStraightIn(link) ? "meeting" : "preparing");
  const joined = useSignal<Room | null>(null);
  const redirectWarning = useSignal(isEnabled(link, "warn_redirect") ? REDIRECT_WARNING : null);
  const storageWarning = useSignal<string | null>(null);
  const goTo = (next: Stage) => (): void => {
    stage.value = next;
  };

  useLayoutEffect(() => () => devices.stop(), [devices]);

  useLayoutEffect(() => {
    void chosenKey.then((key) => {
      if (throwaway !== choices.throwawayKey.value) return;
      ownKey.value = key;
      storageWarning.value = key.isStored || throwaway ? null : STORAGE_WARNING;
    });
  }, [chosenKey]);

  useLayoutEffect(() => {
    if (stage.value !== "meeting") return;
    let current = true;
    let stopProviding: (() => void) | undefined;
    void Promise.all([keys, config, chosenKey]).then(async ([keys, { webrtc }, { identity }]) => {
      if (!current) return;
      const room = await Room.join({
        keys,
        identity,
        store: database,
        username: choices.name.value.trim() || guestName(),
        sealedOnly: choices.sealedOnly.value,
        relayUrl: relayUrl(location.href),
        iceServers: iceServers(webrtc),
      });
      if (!current) return room.leave();
      joined.value = room;
      stopProviding = devices.provideTo(room);
    });
    return () => {
      current = false;
      stopProviding?.();
      devices.stop();
      joined.value?.leave();
      joined.value = null;
    };
  }, [stage.value]);

  const room = joined.value;
  const notices = (
    <>
      {room && <RoomNotices room={room} />}
      <Problem text={redirectWarning} />
      <Problem text={storageWarning} />
      {devices.all.map(({ source, problem }) => (
        <Problem key={source} text={problem} />
      ))}
    </>
  );

  if (stage.value === "preparing") {
    const isOwner = ownKey.value?.identity.fingerprint === ownerOf(link.secret);
    return <JoinScreen secret={link.secret} {...{ choices, isOwner, devices, notices }} onJoin={goTo("meeting")} />;
  }
  if (stage.value === "left") return <Farewell onReturn={goTo("preparing")} />;
  if (!room) {
    return (
      <Page>
        <p class="hint" role="status">
          Unlocking the room…
        </p>
      </Page>
    );
  }
  const { standing } = room.access.value;
  const shared = { room, notices, onLeave: goTo("left") };
  if (standing === "waiting") return <Lobby {...shared} devices={devices} />;
  if (standing !== "admitted") return <KeptOut {...shared} verdict={standing} />;
  return <Meeting {...shared} devices={devices} secret={link.secret} keyIsStored={ownKey.value?.isStored ?? false} />;
}

function useChoices(link: RoomLink): Choices {
  const stored = useMemo(remembered, []);
  return {
    name: useSignal(link.params.get("username") ?? stored.username ?? ""),
    throwawayKey: useSignal(isEnabled(link, "throwaway_key")),
    // Whoever wrote the link may raise the user's guard, but never lower it.
    sealedOnly: useSignal(isEnabled(link, "sealed_only") || stored.sealed_only === true),
  };
}

async function chooseKey(throwaway: boolean): Promise<OwnKey> {
  const stored = throwaway ? null : await deviceIdentity(database);
  return { identity: stored ?? (await throwawayIdentity()), isStored: stored !== null };
}

/** What holds for as long as its cause does, and so cannot be dismissed. */
function RoomNotices({ room }: { room: Room }): VNode {
  const outage = OUTAGES[room.status.value];
  const { standing, host, mayPresent } = room.access.value;
  return (
    <>
      {outage && <Notice>{outage}</Notice>}
      {!mayPresent && (standing === "admitted" || standing === "waiting") && <Notice>{NO_PRESENTING}</Notice>}
      {host && room.ledger?.unstored.value && (
        <Notice>This browser cannot store the hosts' decisions. They last only while another member keeps them.</Notice>
      )}
    </>
  );
}

function Farewell({ onReturn }: { onReturn: () => void }): VNode {
  return (
    <Page>
      <section class="card prose centred">
        <h1>You have left the room</h1>
        <p>Your microphone and camera are off, and your files are no longer on offer.</p>
        <div class="actions">
          <button type="button" class="primary" onClick={onReturn}>
            Go back in
          </button>
          <a class="button" href="./">
            Start page
          </a>
        </div>
      </section>
    </Page>
  );
}

function isPreselected(link: RoomLink, source: Source): boolean {
  return isEnabled(link, CAPTURE_PARAMS[source]) && (source !== "screen" || canShareScreen());
}

/** A link alone must never switch on a device, so one that asks for capture stops at the join screen. */
function goesStraightIn(link: RoomLink): boolean {
  return link.params.has("username") && !Object.values(CAPTURE_PARAMS).some((key) => isEnabled(link, key));
}

function guestName(): string {
  return `guest-${Math.floor(1000 + Math.random() * 9000)}`;
}
