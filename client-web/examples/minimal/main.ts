// A whole front end on the room library: it shows everyone's tracks, shares a camera, and chats.
// Serve it from a folder of a Conclave site, and open it as `…/minimal/#SECRET?username=NAME`.
import { effect } from "@preact/signals-core";
import {
  fetchSiteConfig,
  iceServers,
  memoryStore,
  parseFragment,
  Room,
  RoomKeys,
  relayUrl,
  throwawayIdentity,
} from "../../src/room";

const link = parseFragment(location.hash.slice(1));
if (!link) throw new Error("Put the room's secret after the #.");
const site = new URL("..", location.href).href;

const room = await Room.join({
  relayUrl: relayUrl(site),
  iceServers: fetchSiteConfig(site).then(({ webrtc }) => iceServers(webrtc)),
  keys: RoomKeys.derive(link.secret),
  identity: await throwawayIdentity(),
  store: memoryStore(),
  username: link.params.get("username") ?? "Minimal",
});
addEventListener("pagehide", () => room.leave());

// The room's state is signals, so each effect runs again when what it read has changed.
effect(() => {
  const names = room.peers.value.map(({ member }) => member.name.value);
  find("#status").textContent = `${room.status.value}, with: ${names.join(", ")}`;
});

effect(() => {
  const lines = room.chat.entries.value.filter(({ kind }) => kind === "text");
  find("#chat").textContent = lines.map(({ author, content }) => `${author.name}: ${content}`).join("\n");
});

effect(() => {
  const tracks = room.peers.value.flatMap((peer) => peer.tracks.value).flatMap(({ media }) => media.value ?? []);
  const players = tracks.map((track) =>
    Object.assign(document.createElement(track.kind), { srcObject: new MediaStream([track]), autoplay: true }),
  );
  find("#tracks").replaceChildren(...players);
});

find("#share").onclick = async () => {
  const stream = await navigator.mediaDevices.getUserMedia({ audio: true, video: true });
  for (const track of stream.getTracks()) room.provideTrack(track, track.kind === "audio" ? "Microphone" : "Camera");
};

find("form").onsubmit = (event) => {
  event.preventDefault();
  const input = find<HTMLInputElement>("input");
  if (room.say(input.value) === null) input.value = "";
};

function find<T extends HTMLElement>(selector: string): T {
  const element = document.querySelector<T>(selector);
  if (!element) throw new Error(`The page has no ${selector}.`);
  return element;
}
