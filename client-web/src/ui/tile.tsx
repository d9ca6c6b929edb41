// One member's camera or screen, or their initial when there is no picture.
import { MicOff, MonitorUp } from "lucide-preact";
import type { VNode } from "preact";
import type { ConnectionState } from "../room/connection";
import type { Member } from "../room/member";
import { hue } from "./appearance";
import { Avatar } from "./avatar";
import { Video } from "./playback";
import { ConflictMark, TrustMark } from "./trust-marks";

const TROUBLE: Partial<Record<ConnectionState, string>> = {
  connecting: "Connecting…",
  interrupted: "Connection interrupted…",
  failed: "Could not connect. This network may need a TURN server.",
};

interface Props {
  name: string;
  /** Absent on our own tiles. */
  member?: Member;
  video: MediaStreamTrack | null;
  state?: ConnectionState;
  /** What is wrong with the session, which matters more than the state of the connection. */
  trouble?: string | null;
  silent?: boolean;
  screen?: boolean;
}

export function Tile({ name, member, video, state = "idle", trouble, silent = false, screen = false }: Props): VNode {
  const own = !member;
  const suffix = own ? (screen ? " (your screen)" : " (you)") : screen ? " (screen)" : "";
  const problem = trouble ?? TROUBLE[state];
  const trust = member?.trust.value;
  return (
    <figure class={screen ? "tile screen" : "tile"} aria-label={name + suffix} style={{ "--hue": hue(name) }}>
      {video && state !== "failed" ? <Video track={video} mirrored={own && !screen} /> : <Avatar name={name} />}
      <div class="flags">
        {member?.nameConflict.value && <ConflictMark />}
        {problem && <p class={trouble || state === "failed" ? "failed" : ""}>{problem}</p>}
      </div>
      <figcaption>
        {screen && <MonitorUp />}
        {silent && <MicOff role="img" aria-label="Muted" />}
        <span class="name">
          <bdi>{name}</bdi>
          {suffix}
        </span>
        {trust && <TrustMark trust={trust} />}
      </figcaption>
    </figure>
  );
}
