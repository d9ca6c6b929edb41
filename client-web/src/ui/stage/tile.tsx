// One camera, screen or film, or a member's initial when there is no picture.
import { useComputed, useSignal } from "@preact/signals";
import { Film, Hand, Image, MicOff, MonitorUp, Pin, Play, Volume2, VolumeX } from "lucide-preact";
import type { CSSProperties, VNode } from "preact";
import { useEffect, useLayoutEffect, useRef } from "preact/hooks";
import { Camera } from "../../media/camera";
import type { Rect } from "../../media/layout";
import type { Signs } from "../../room/signs";
import { isFlowing } from "../../room/tracks/remote-track";
import { hue } from "../appearance";
import { Avatar } from "../avatar";
import { around, t } from "../i18n";
import type { Meeting } from "../meeting/meeting";
import { Video } from "../playback";
import { preferences } from "../preferences";
import { ConflictMark, TrustMark } from "../trust-marks";
import { fullscreenElement } from "../visibility";
import { describeTrouble } from "../wording";
import type { Cell } from "./cells";
import { Details, LinkMark, LinkTrouble, MissingPicture } from "./link-state";
import type { Placed } from "./plan";
import type { Staged } from "./scene";
import { TileMenu, useFloating } from "./tile-menu";

/** How far a picture's shape may differ from its tile's and still be cropped to fill it. */
const MOST_CROP = { grid: 2.7, pinned: 1.2 };
/** As long as its animation in stage.css. */
const REACTION_MS = 3000;

interface Props {
  meeting: Meeting;
  place: Placed<Staged>;
}

export function Tile({ meeting, place: { candidate: cell, rect, live, inset } }: Props): VNode {
  const { room, scene } = meeting;
  const { key, member, peer, remote, capture, shows, isFirst } = cell;
  const figure = useRef<HTMLElement | null>(null);
  const shape = useSignal<number | null>(null);
  const speaks = useComputed(() => scene.speakers.speaking.value.has(member)).value && isFirst;
  useFloating(figure, scene, key);
  useLayoutEffect(() => {
    shape.value = null;
  }, [remote]);

  const name = member?.name.value ?? room.username;
  const title = titleOf(cell);
  const isFullscreen = fullscreenElement.value !== null && fullscreenElement.value === figure.current;
  const plays = live || (cell.hasVideo && (isFullscreen || scene.floating.value?.key === key));
  const state = peer?.connection.state.value;
  const video = capture?.video.value ?? (plays && state !== "failed" ? remote?.media.value : null) ?? null;
  const still = remote && !plays ? remote.still.value : null;
  const awaitsPicture = state === "connected" && remote && isFlowing(remote.wish.value) && !shape.value;
  const isWriting = shows !== "person" || (remote ?? capture)?.detail.value;
  const mismatch = shape.value && rect ? shape.value / (rect.width / rect.height) : 1;
  const misfits = Math.max(mismatch, 1 / mismatch) > MOST_CROP[cell.pinned ? "pinned" : "grid"];
  const classes = {
    tile: true,
    inset,
    speaking: speaks,
    pictured: video && shape.value,
    whole: isWriting || misfits || isFullscreen,
  };
  const signs = peer?.signs ?? (member ? null : room.signs);
  const trouble = member && describeTrouble(member, room.ledger !== null);
  const trust = member?.trust.value;

  return (
    <figure
      ref={figure}
      class={Object.entries(classes)
        .flatMap(([kind, on]) => (on ? kind : []))
        .join(" ")}
      data-cell={key}
      aria-label={title(name)}
      hidden={!rect}
      style={{ "--hue": hue(name), ...(rect && boxOf(rect)) }}
      onDblClick={({ target }) => (target as Element).closest("button, .menu") || scene.pin(cell, !cell.pinned)}
    >
      <Avatar name={name} />
      {still && <img src={still} alt="" />}
      {video && (
        <Video
          track={video}
          mirrored={capture instanceof Camera && capture.mirrored.value}
          onShape={(ratio) => (shape.value = ratio)}
        />
      )}
      {isFirst && signs && <SignMarks meeting={meeting} signs={signs} />}
      <div class="flags">
        {member?.nameConflict.value && <ConflictMark />}
        {trouble && !member?.view.value.away ? <p class="failed">{trouble}</p> : peer && <LinkTrouble peer={peer} />}
        {awaitsPicture && <MissingPicture />}
        <Consent meeting={meeting} cell={cell} />
      </div>
      {peer && preferences.webrtc_debug.value && <Details peer={peer} />}
      <TileMenu meeting={meeting} cell={cell} label={title(name)} figure={figure} hasPicture={video !== null} />
      <figcaption>
        {shows === "screen" && <MonitorUp />}
        {shows === "media" && <Film />}
        {cell.pinned && shows === "person" && <Pin />}
        {isFirst && isSilent(meeting, cell) && <MicOff role="img" aria-label={t.meeting.tile.muted} />}
        {isFirst && member && scene.volumeOf(member) === 0 && <VolumeX />}
        {still && <Image role="img" aria-label={t.meeting.tile.still} />}
        <span class="name">{around(title, <bdi>{name}</bdi>)}</span>
        {member && meeting.group?.markOf(member)}
        {speaks && <span class="visually-hidden">{t.meeting.tile.speaking}</span>}
        {trust && <TrustMark trust={trust} />}
        {peer && <LinkMark peer={peer} />}
      </figcaption>
    </figure>
  );
}

export function boxOf({ x, y, width, height }: Rect): CSSProperties {
  const pixels = (length: number): string => `${Math.round(length)}px`;
  return { left: pixels(x), top: pixels(y), width: pixels(width), height: pixels(height) };
}

export function titleOf({ shows, member }: Cell): (name: string) => string {
  const { tile } = t.meeting;
  if (shows === "media") return tile.media;
  if (shows === "screen") return member ? tile.screen : tile.ownScreen;
  return member ? (name) => name : t.common.you;
}

function isSilent({ devices }: Meeting, { member, peer }: Cell): boolean {
  if (!member) return !devices.microphones.some(({ audio, muted }) => audio.value && !muted.value);
  const voices = peer?.tracks.value.filter((track) => track.kind === "audio" && !track.isPresentation);
  return voices?.every(({ muted }) => muted.value) ?? false;
}

/** The buttons for what the user has yet to agree to receive. */
function Consent({ meeting: { scene }, cell }: { meeting: Meeting; cell: Staged }): VNode {
  const { member, peer, remote, isFirst, hasVideo } = cell;
  const hasSound = isFirst && peer?.tracks.value.some(({ kind }) => kind === "audio");
  return (
    <>
      {remote && !hasVideo && (
        <button type="button" class="small" onClick={() => scene.watch(cell, true)}>
          <Play /> {t.meeting.tile.showVideo}
        </button>
      )}
      {member && hasSound && scene.volumeOf(member) === null && (
        <button type="button" class="small" onClick={() => scene.setVolume(member, 1)}>
          <Volume2 /> {t.meeting.tile.listen}
        </button>
      )}
    </>
  );
}

function SignMarks({ meeting: { room }, signs }: { meeting: Meeting; signs: Signs }): VNode {
  const place = room.hands.value.indexOf(signs) + 1;
  const reaction = signs.reaction.value;
  const renders = useSignal(0);
  const remaining = reaction ? reaction.time + REACTION_MS - performance.now() : 0;
  useEffect(() => {
    if (remaining <= 0) return;
    const timer = setTimeout(() => renders.value++, remaining);
    return () => clearTimeout(timer);
  }, [reaction, renders.value]);
  return (
    <>
      {place > 0 && (
        <span class="hand" role="img" aria-label={t.meeting.tile.hand(place)}>
          <Hand /> {place}
        </span>
      )}
      {reaction && remaining > 0 && (
        <span key={reaction.time} class="reaction" aria-hidden="true">
          {reaction.emoji}
        </span>
      )}
    </>
  );
}
