// Takes a link through its stages: the join screen, the meeting, and having left.
import { useSignal } from "@preact/signals";
import type { VNode } from "preact";
import { useLayoutEffect, useMemo } from "preact/hooks";
import { canShareScreen, type Source } from "../media/capture";
import { Devices } from "../media/devices";
import { RoomKeys } from "../room/keys";
import { isEnabled, type RoomLink } from "../room/link";
import type { SiteConfig } from "../room/packets";
import { Room } from "../room/room";
import { iceServers, relayUrl } from "../room/site";
import { JoinScreen } from "./join-screen";
import { Meeting } from "./meeting";
import { Problem } from "./notice";
import { Page } from "./page";
import { rememberedUsername } from "./preferences";

const CAPTURE_PARAMS: Record<Source, string> = {
  microphone: "microphone_enabled",
  camera: "camera_enabled",
  screen: "screencast_enabled",
};

const REDIRECT_WARNING =
  "The server saw this room's secret, because the link had it after /room/ instead of /room#. " +
  "For a private meeting, make a new room.";

type Stage = "preparing" | "meeting" | "left";

export function RoomPage({ link, config }: { link: RoomLink; config: Promise<SiteConfig> }): VNode {
  // Derived while the user is still typing their name.
  const keys = useMemo(() => RoomKeys.derive(link.secret), [link.secret]);
  const devices = useMemo(() => new Devices((source) => isPreselected(link, source)), [link.secret]);
  const name = useSignal(link.params.get("username") ?? rememberedUsername());
  const stage = useSignal<Stage>(goesStraightIn(link) ? "meeting" : "preparing");
  const room = useSignal<Room | null>(null);
  const warning = useSignal(isEnabled(link, "warn_redirect") ? REDIRECT_WARNING : null);
  const goTo = (next: Stage) => (): void => {
    stage.value = next;
  };

  useLayoutEffect(() => () => devices.stop(), [devices]);

  useLayoutEffect(() => {
    if (stage.value !== "meeting") return;
    let current = true;
    let stopProviding: (() => void) | undefined;
    void Promise.all([keys, config]).then(([keys, { webrtc }]) => {
      if (!current) return;
      const username = name.value.trim() || guestName();
      room.value = new Room({ keys, username, relayUrl: relayUrl(location.href), iceServers: iceServers(webrtc) });
      stopProviding = devices.provideTo(room.value);
    });
    return () => {
      current = false;
      stopProviding?.();
      devices.stop();
      room.value?.leave();
      room.value = null;
    };
  }, [stage.value]);

  const notices = (
    <>
      <Problem text={warning} />
      {devices.all.map(({ source, problem }) => (
        <Problem key={source} text={problem} />
      ))}
    </>
  );

  if (stage.value === "preparing") {
    return <JoinScreen secret={link.secret} name={name} devices={devices} notices={notices} onJoin={goTo("meeting")} />;
  }
  if (stage.value === "left") return <Farewell onReturn={goTo("preparing")} />;
  if (!room.value) {
    return (
      <Page>
        <p class="hint" role="status">
          Unlocking the room…
        </p>
      </Page>
    );
  }
  return <Meeting room={room.value} secret={link.secret} devices={devices} notices={notices} onLeave={goTo("left")} />;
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
