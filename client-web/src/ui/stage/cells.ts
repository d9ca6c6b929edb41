// Lists what belongs on the stage: a cell for each video, and one for each member who has no camera.
import type { Capture } from "../../media/capture";
import type { Devices } from "../../media/devices";
import type { Member } from "../../room/member";
import type { Peer } from "../../room/peer";
import type { Room } from "../../room/room";
import type { RemoteTrack } from "../../room/tracks/remote-track";

export interface Cell {
  /** A member's first cell keeps its key as its camera comes and goes. */
  readonly key: string;
  readonly shows: "person" | "screen" | "media";
  /** Only a member's first cell shows its hand, reactions and sound. */
  readonly isFirst: boolean;
  /** Null for our own. */
  readonly member: Member | null;
  readonly peer: Peer | null;
  readonly remote: RemoteTrack | null;
  readonly capture: Capture | null;
}

const serials = new WeakMap<Member, number>();
let lastSerial = 0;

/** In the order of arrival, and our own last. */
export function listCells(room: Room, devices: Devices): Cell[] {
  const peers = new Map(room.peers.value.map((peer) => [peer.member, peer]));
  const theirs = room.members.value.flatMap((member) => {
    const peer = peers.get(member) ?? null;
    return peer || belongsOnStage(member) ? cellsOf(member, peer) : [];
  });
  const own = devices.all.value.filter((capture) => capture === devices.camera || capture.video.value);
  return [...theirs, ...own.map((capture) => ownCell(capture, capture === devices.camera))];
}

/** For one who is not linked with us. Nobody outside a hosted room gets onto its stage. */
function belongsOnStage(member: Member): boolean {
  const { access, presence } = member.view.value;
  if (access.standing !== "admitted") return false;
  return presence === "pending" ? serials.has(member) : presence !== "linked";
}

function cellsOf(member: Member, peer: Peer | null): Cell[] {
  const serial = serials.get(member) ?? ++lastSerial;
  serials.set(member, serial);
  const videos = peer?.tracks.value.filter(({ kind }) => kind === "video") ?? [];
  const first = videos.find((track) => !track.isPresentation) ?? null;
  const shared = { member, peer, capture: null };
  const further = videos.filter((track) => track !== first);
  return [
    { ...shared, key: `${serial}`, shows: "person", isFirst: true, remote: first },
    ...further.map((remote): Cell => {
      const shows = !remote.isPresentation ? "person" : /screen/i.test(remote.label) ? "screen" : "media";
      return { ...shared, key: `${serial} ${remote.id}`, shows, isFirst: false, remote };
    }),
  ];
}

function ownCell(capture: Capture, isFirst: boolean): Cell {
  const { source, serial } = capture;
  const shows = source === "screen" || source === "media" ? source : "person";
  return { key: `own ${serial}`, shows, isFirst, member: null, peer: null, remote: null, capture };
}
