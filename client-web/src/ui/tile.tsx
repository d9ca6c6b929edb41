// One member's camera or screen, or their initial when there is no picture.
import { MicOff, MonitorUp } from "lucide-preact";
import type { VNode } from "preact";
import type { ConnectionState } from "../room/connection";
import { hue } from "./appearance";
import { Video } from "./playback";

const TROUBLE: Partial<Record<ConnectionState, string>> = {
  connecting: "Connecting…",
  interrupted: "Connection interrupted…",
  failed: "Could not connect. This network may need a TURN server.",
};

interface Props {
  name: string;
  video: MediaStreamTrack | null;
  state?: ConnectionState;
  silent?: boolean;
  screen?: boolean;
  own?: boolean;
}

export function Tile({ name, video, state = "idle", silent = false, screen = false, own = false }: Props): VNode {
  const suffix = own ? (screen ? " (your screen)" : " (you)") : screen ? " (screen)" : "";
  const trouble = TROUBLE[state];
  return (
    <figure class={screen ? "tile screen" : "tile"} aria-label={name + suffix} style={{ "--hue": hue(name) }}>
      {video && state !== "failed" ? (
        <Video track={video} mirrored={own && !screen} />
      ) : (
        <span class="avatar" aria-hidden="true">
          {/[\p{L}\p{N}]/u.exec(name)?.[0].toUpperCase() ?? "?"}
        </span>
      )}
      {trouble && <p class={`trouble ${state}`}>{trouble}</p>}
      <figcaption>
        {screen && <MonitorUp />}
        {silent && <MicOff role="img" aria-label="Muted" />}
        <span>
          <bdi>{name}</bdi>
          {suffix}
        </span>
      </figcaption>
    </figure>
  );
}
