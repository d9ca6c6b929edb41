// Shows everyone in the room and plays their sound.
import { UserPlus } from "lucide-preact";
import type { VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { t } from "../i18n";
import type { Meeting } from "../meeting/meeting";
import { Sound } from "../playback";
import { boxOf, Tile } from "./tile";

export function Stage({ meeting }: { meeting: Meeting }): VNode {
  const { room, scene } = meeting;
  const area = useRef<HTMLDivElement | null>(null);
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([entry]) => {
      if (entry) scene.space.value = entry.contentRect;
    });
    if (area.current) {
      scene.space.value = area.current.getBoundingClientRect();
      observer.observe(area.current);
    }
    return () => observer.disconnect();
  }, [scene]);

  const { placed, overflow } = scene.plan.value;
  const alone = placed.every(({ candidate }) => candidate.own) && room.status.value === "joined";
  const unplaced = placed.filter(({ rect }) => !rect).length;
  return (
    <section class="stage" aria-label={t.meeting.stage} inert={meeting.stageIsCovered.value}>
      {/* One parent for all, so that a tile that moves keeps its video, and its fullscreen or floating window. */}
      <div ref={area} class="tiles">
        {placed.map(
          (place) =>
            (place.rect || scene.floating.value?.key === place.candidate.key) && (
              <Tile key={place.candidate.key} meeting={meeting} place={place} />
            ),
        )}
        {overflow && (
          <button type="button" class="tile overflow" style={boxOf(overflow)} onClick={() => meeting.show("members")}>
            {t.meeting.tile.others(unplaced)}
          </button>
        )}
      </div>
      {meeting.group?.captions}
      {alone && (
        <div class="alone">
          <p>{t.meeting.alone}</p>
          <button type="button" class="small primary" onClick={() => meeting.open({ kind: "invite" })}>
            <UserPlus /> {t.meeting.inviteSomeone}
          </button>
        </div>
      )}
    </section>
  );
}

export function Sounds({ meeting: { room, scene } }: { meeting: Meeting }): VNode {
  const sounds = room.peers.value.flatMap(({ id: peerId, member, tracks }) => {
    const volume = scene.volumeOf(member);
    return tracks.value.map(({ id, kind, media }) =>
      kind === "audio" && media.value && volume !== null ? (
        <Sound key={`${peerId} ${id}`} track={media.value} volume={volume} />
      ) : null,
    );
  });
  return <div hidden>{sounds}</div>;
}
