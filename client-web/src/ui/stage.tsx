// Shows everyone in the room and plays their sound. Shared screens take the larger part.
import type { VNode } from "preact";
import { type Devices, isScreen } from "../media/devices";
import type { Member } from "../room/member";
import type { Peer } from "../room/peer";
import type { Room } from "../room/room";
import type { RemoteTrack } from "../room/track";
import { Grid } from "./grid";
import { Sound } from "./playback";
import { Tile } from "./tile";
import { describeTrouble } from "./wording";

export function Stage({ room, devices }: { room: Room; devices: Devices }): VNode {
  const peers = room.peers.value;
  const hosted = room.ledger !== null;
  const screens = peers.flatMap((peer) =>
    peer.tracks.value.filter(isScreen).map((track) => screenTile(peer, track, hosted)),
  );
  const others = [...peers.flatMap((peer) => personTiles(peer, hosted)), ...unlinkedTiles(room.members.value, hosted)];
  const people = [...others, ...ownTiles(room, devices)];
  const sounds = peers.flatMap(({ id: peerId, tracks }) =>
    tracks.value.map(({ id, kind, media }) =>
      kind === "audio" && media.value ? <Sound key={`${peerId} ${id}`} track={media.value} /> : null,
    ),
  );

  return (
    <section class={screens.length > 0 ? "stage presenting" : "stage"} aria-label="Stage">
      {screens.length > 0 && <Grid key="screens" name="screens" tiles={screens} anyShape />}
      <Grid key="people" name="people" tiles={people} />
      {others.length === 0 && room.status.value === "joined" && (
        <p class="hint centred">Nobody else is here yet. Send them the invite link.</p>
      )}
      <div hidden>{sounds}</div>
    </section>
  );
}

function screenTile(peer: Peer, { id, media }: RemoteTrack, hosted: boolean): VNode {
  return (
    <Tile
      key={`${peer.id} ${id}`}
      {...about(peer.member, hosted)}
      video={media.value}
      state={peer.connection.state.value}
      screen
    />
  );
}

/** One tile for each camera, and one for a member who has none. */
function personTiles(peer: Peer, hosted: boolean): VNode[] {
  const tracks = peer.tracks.value;
  const cameras = tracks.filter((track) => track.kind === "video" && !isScreen(track));
  const videos = cameras.length > 0 ? cameras.map(({ media }) => media.value) : [null];
  return videos.map((video, position) => (
    <Tile
      key={`${peer.id} ${position}`}
      {...about(peer.member, hosted)}
      video={video}
      silent={!tracks.some(({ kind }) => kind === "audio")}
      state={peer.connection.state.value}
    />
  ));
}

/** For those who belong in the room but are not linked with us. Nobody outside a hosted room gets onto its stage. */
function unlinkedTiles(members: readonly Member[], hosted: boolean): VNode[] {
  return members
    .filter(
      ({ view: { value } }) => value.access.standing === "admitted" && !["linked", "pending"].includes(value.presence),
    )
    .map((member) => <Tile key={`${member.id} 0`} {...about(member, hosted)} video={null} />);
}

function about(member: Member, hosted: boolean): { member: Member; name: string; trouble: string | null } {
  return { member, name: member.name.value, trouble: describeTrouble(member, hosted) };
}

/** Our own screen stays small: at full size it would mostly show itself. */
function ownTiles({ username }: Room, { microphone, camera, screen }: Devices): VNode[] {
  const tiles = [<Tile key="own" name={username} video={camera.track.value} silent={!microphone.track.value} />];
  if (screen.track.value) tiles.push(<Tile key="own screen" name={username} video={screen.track.value} screen />);
  return tiles;
}
