// What can be done with one tile: pinning, fullscreen, a floating window, hiding its video, and the member's volume.
import { Ellipsis, Maximize, Minimize, PictureInPicture2, Pin, PinOff, VideoOff, Volume2 } from "lucide-preact";
import type { RefObject, VNode } from "preact";
import { useEffect } from "preact/hooks";
import type { Member } from "../../room/member";
import { t } from "../i18n";
import type { Meeting } from "../meeting/meeting";
import { Menu, MenuItem } from "../menu";
import { fullscreenElement } from "../visibility";
import type { Scene, Staged } from "./scene";

interface Props {
  meeting: Meeting;
  cell: Staged;
  label: string;
  figure: RefObject<HTMLElement | null>;
  hasPicture: boolean;
}

export function TileMenu({ meeting: { scene }, cell, label, figure, hasPicture }: Props): VNode {
  const words = t.meeting.tile;
  const video = (): (HTMLVideoElement & { webkitEnterFullscreen?(): void }) | null | undefined =>
    figure.current?.querySelector("video");
  const isFullscreen = fullscreenElement.value !== null;

  function toggleFullscreen(): void {
    if (isFullscreen) document.exitFullscreen().catch(leaveAsItIs);
    else if (document.fullscreenEnabled) figure.current?.requestFullscreen().catch(leaveAsItIs);
    // All that an iPhone has.
    else video()?.webkitEnterFullscreen?.();
  }

  return (
    <Menu label={words.options(label)} icon={Ellipsis} class="tile-options">
      <MenuItem icon={cell.pinned ? PinOff : Pin} onClick={() => scene.pin(cell, !cell.pinned)}>
        {cell.pinned ? words.unpin : words.pin}
      </MenuItem>
      {(hasPicture || cell.hasVideo || isFullscreen) && (
        <MenuItem icon={isFullscreen ? Minimize : Maximize} onClick={toggleFullscreen}>
          {isFullscreen ? words.exitFullscreen : words.fullscreen}
        </MenuItem>
      )}
      {hasPicture && document.pictureInPictureEnabled && (
        <MenuItem icon={PictureInPicture2} onClick={() => video()?.requestPictureInPicture().catch(leaveAsItIs)}>
          {words.pictureInPicture}
        </MenuItem>
      )}
      {cell.hasVideo && (
        <MenuItem icon={VideoOff} onClick={() => scene.watch(cell, false)}>
          {words.hideVideo}
        </MenuItem>
      )}
      {cell.member && cell.peer && <VolumeSlider scene={scene} member={cell.member} />}
    </Menu>
  );
}

function VolumeSlider({ scene, member }: { scene: Scene; member: Member }): VNode {
  return (
    <label class="volume">
      <Volume2 />
      <input
        type="range"
        aria-label={t.meeting.tile.volume}
        min={0}
        max={100}
        step={5}
        value={100 * (scene.volumeOf(member) ?? 0)}
        onInput={({ currentTarget }) => scene.setVolume(member, currentTarget.valueAsNumber / 100)}
      />
    </label>
  );
}

/** Tells the scene while the tile's video floats, however it was made to, and how large. */
export function useFloating(figure: RefObject<HTMLElement | null>, { floating }: Scene, key: string): void {
  useEffect(() => {
    const listening = new AbortController();
    const options = { capture: true, signal: listening.signal };
    const leave = (): void => {
      if (floating.peek()?.key === key) floating.value = null;
    };
    const enter = (event: Event): void => {
      const { pictureInPictureWindow: frame } = event as PictureInPictureEvent;
      const measure = (): void => {
        floating.value = { key, width: frame.width, height: frame.height };
      };
      frame.addEventListener("resize", measure, options);
      // A video that is taken off the page tells nobody above it.
      event.target?.addEventListener("leavepictureinpicture", leave, options);
      event.target?.addEventListener("emptied", () => document.exitPictureInPicture().catch(leaveAsItIs), {
        ...options,
        once: true,
      });
      measure();
    };
    figure.current?.addEventListener("enterpictureinpicture", enter, options);
    return () => {
      listening.abort();
      leave();
    };
  }, [key]);
}

function leaveAsItIs(): void {
  // The browser said no, which the user can see.
}
