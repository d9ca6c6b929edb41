// Says on a tile how we are connected with its member, or why not.
import { useSignal } from "@preact/signals";
import { ArrowLeftRight, SignalLow, Waypoints } from "lucide-preact";
import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import type { Peer } from "../../room/peer";
import type { Flow } from "../../room/quality";
import { t } from "../i18n";

/** Longer than a slow link takes to negotiate a track and bring its first key frame. */
const PICTURE_PATIENCE_MS = 8000;

/** For a connection that works. */
export function LinkMark({ peer: { connection } }: { peer: Peer }): VNode | null {
  const quality = connection.quality.latest.value;
  if (connection.state.value !== "connected" || !quality) return null;
  const path = quality.relayed ? "relayed" : "direct";
  return (
    <span class={`path ${path}`} title={t.meeting.link[`${path}Meaning`]}>
      {quality.relayed ? <Waypoints /> : <ArrowLeftRight />}
      <span>{t.meeting.link[path]}</span>
    </span>
  );
}

/** For one that does not, or barely. */
export function LinkTrouble({ peer: { connection, member } }: { peer: Peer }): VNode | null {
  const [state, fault] = [connection.state.value, connection.fault.value];
  const { link, faults } = t.meeting;
  if (state === "connected") {
    return connection.quality.latest.value?.poor ? (
      <p class="poor">
        <SignalLow /> {link.poor}
      </p>
    ) : null;
  }
  if (fault) return <p class="failed">{faults[fault]}</p>;
  if (state === "interrupted" || member.view.value.away) return <p>{link.interrupted}</p>;
  return state === "connecting" ? <p>{link.connecting}</p> : null;
}

/** For as long as a working connection has brought no picture of a video that we asked for. */
export function MissingPicture(): VNode | null {
  const isOverdue = useSignal(false);
  useEffect(() => {
    const timer = setTimeout(() => (isOverdue.value = true), PICTURE_PATIENCE_MS);
    return () => clearTimeout(timer);
  }, []);
  return isOverdue.value ? <p>{t.meeting.link.noPicture}</p> : null;
}

/** In WebRTC's own terms, which are not translated. */
export function Details({ peer: { connection, member } }: { peer: Peer }): VNode {
  const quality = connection.quality.latest.value;
  const kilobits = (rate: number): number => Math.round(rate / 1000);
  const lines = [
    [connection.state.value, connection.fault.value, member.view.value.away && "off the relay"]
      .filter(Boolean)
      .join(", "),
    ...(quality
      ? [
          quality.path,
          `rtt ${quality.roundTripMs?.toFixed(0) ?? "?"} ms, loss ${(100 * quality.loss).toFixed(1)}%`,
          `↓ ${kilobits(quality.down)} ↑ ${kilobits(quality.up)} kbit/s`,
          ...quality.flows.map(describeFlow),
        ]
      : []),
  ];
  return <pre class="details">{lines.join("\n")}</pre>;
}

function describeFlow({ inbound, codec, picture }: Flow): string {
  const size = picture ? ` ${picture.width}×${picture.height} ${Math.round(picture.rate)} fps` : "";
  return `${inbound ? "↓" : "↑"} ${codec}${size}`;
}
