// Shows everyone in the room and plays their sound. Shared screens take the larger part.
import type { VNode } from "preact";
import { type Devices, isScreen } from "../media/devices";
import type { Peer } from "../room/peer";
import type { Room } from "../room/room";
import type { RemoteTrack } from "../room/track";
import { Grid } from "./grid";
import { Sound } from "./playback";
import { Tile } from "./tile";

export function Stage({ room, devices }: { room: Room; devices: Devices }): VNode {
  const peers = room.peers.value;
  const screens = peers.flatMap((peer) => peer.tracks.value.filter(isScreen).map((track) => screenTile(peer, track)));
  const people = [...peers.flatMap(personTiles), ...ownTiles(room, devices)];
  const sounds = peers.flatMap(({ id: peerId, tracks }) =>
    tracks.value.map(({ id, kind, media }) =>
      kind === "audio" && media.value ? <Sound key={`${peerId} ${id}`} track={media.value} /> : null,
    ),
  );

  return (
    <section class={screens.length > 0 ? "stage presenting" : "stage"} aria-label="Members">
      {screens.length > 0 && <Grid key="screens" name="screens" tiles={screens} anyShape />}
      <Grid key="people" name="people" tiles={people} />
      {peers.length === 0 && room.status.value === "joined" && (
        <p class="hint centred">Nobody else is here yet. Send them the invite link.</p>
      )}
      <div hidden>{sounds}</div>
    </section>
  );
}

function screenTile(peer: Peer, { id, media }: RemoteTrack): VNode {
  const { name, connection } = peer;
  return <Tile key={`${peer.id} ${id}`} name={name.value} video={media.value} state={connection.state.value} screen />;
}

/** One tile for each camera, and one for a member who has none. */
function personTiles(peer: Peer): VNode[] {
  const tracks = peer.tracks.value;
  const cameras = tracks.filter((track) => track.kind === "video" && !isScreen(track));
  const videos = cameras.length > 0 ? cameras.map(({ media }) => media.value) : [null];
  return videos.map((video, position) => (
    <Tile
      key={`${peer.id} ${position}`}
      name={peer.name.value}
      video={video}
      silent={!tracks.some(({ kind }) => kind === "audio")}
      state={peer.connection.state.value}
    />
  ));
}

/** Our own screen stays small: at full size it would mostly show itself. */
function ownTiles({ username }: Room, { microphone, camera, screen }: Devices): VNode[] {
  const tiles = [<Tile key="own" name={username} video={camera.track.value} silent={!microphone.track.value} own />];
  if (screen.track.value) tiles.push(<Tile key="own screen" name={username} video={screen.track.value} own screen />);
  return tiles;
}
