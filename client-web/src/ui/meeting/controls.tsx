// The row of buttons below the stage.
import {
  ChevronUp,
  CircleDot,
  CircleStop,
  Ellipsis,
  Film,
  Hand,
  Keyboard,
  type LucideIcon,
  MessageSquare,
  MonitorUp,
  PhoneOff,
  Settings,
  Smile,
  SwitchCamera,
  Users,
} from "lucide-preact";
import type { VNode } from "preact";
import { canShareScreen, hardwareOf } from "../../media/hardware";
import { REACTIONS } from "../../room/signs";
import { CaptureButton } from "../capture-button";
import { t } from "../i18n";
import { lobby } from "../members-panel";
import { Menu, MenuItem } from "../menu";
import { pickFiles } from "../pick-files";
import { setForThisVisit } from "../preferences";
import { isWide } from "../visibility";
import { presentingBarred } from "../wording";
import type { Meeting, Panel } from "./meeting";

export function Controls({ meeting }: { meeting: Meeting }): VNode {
  const { room, devices } = meeting;
  const barred = presentingBarred(room.access.value);
  // In a group, most who may not present never could, and need no row of dead buttons.
  const hasDevices = !(barred && meeting.group);
  const raised = room.signs.hand.value !== null;
  const unread = meeting.unread.value;
  const wide = isWide.value;
  const { chatAndFiles } = t.meeting;
  return (
    <footer>
      <div class="actions-row">
        {hasDevices &&
          (["microphone", "camera"] as const).map((source) => {
            const group = source === "microphone" ? "audio" : "video";
            const label = t.media[`${group}Settings`];
            return (
              <div key={source} class="split">
                <CaptureButton capture={devices[source]} barred={barred} />
                {wide && (
                  <button
                    type="button"
                    aria-label={label}
                    title={label}
                    aria-haspopup="dialog"
                    onClick={() => meeting.open({ kind: "settings", group })}
                  >
                    <ChevronUp />
                  </button>
                )}
              </div>
            );
          })}
        {hasDevices && wide && canShareScreen() && <CaptureButton capture={devices.screen} barred={barred} />}
        {wide && (
          <button
            type="button"
            class="round"
            aria-label={t.meeting.raise}
            title={raised ? t.meeting.lower : t.meeting.raise}
            aria-pressed={raised}
            onClick={() => meeting.toggleHand()}
          >
            <Hand />
          </button>
        )}
        {!(wide && meeting.group && !room.access.value.mayChat) && (
          <Menu
            label={t.meeting.react}
            icon={raised && !wide ? Hand : Smile}
            class={raised && !wide ? "round lit" : "round"}
          >
            <div class="reactions">
              {REACTIONS.map((emoji) => (
                <button
                  key={emoji}
                  type="button"
                  disabled={!room.access.value.mayChat}
                  onClick={() => room.react(emoji)}
                >
                  {emoji}
                </button>
              ))}
            </div>
            {!wide && (
              <MenuItem icon={Hand} onClick={() => meeting.toggleHand()}>
                {raised ? t.meeting.lower : t.meeting.raise}
              </MenuItem>
            )}
          </Menu>
        )}
        <Menu label={t.meeting.more} icon={Ellipsis} class="round">
          <More meeting={meeting} barred={barred !== null} />
        </Menu>
        {wide && <LeaveButton meeting={meeting} />}
      </div>
      <div class="panels-row">
        <PanelButton
          meeting={meeting}
          opens="members"
          icon={Users}
          label={t.members.title}
          count={lobby(room).length}
        />
        <PanelButton
          meeting={meeting}
          opens="chat"
          icon={MessageSquare}
          label={unread > 0 ? t.meeting.unread(chatAndFiles, unread) : chatAndFiles}
          count={unread}
        />
        {!wide && <LeaveButton meeting={meeting} />}
      </div>
    </footer>
  );
}

function More({ meeting, barred }: { meeting: Meeting; barred: boolean }): VNode {
  const { room, devices, recording } = meeting;
  const shares = devices.screen.wanted.value;
  const records = room.signs.recording.value;
  // Only a phone's or a tablet's cameras say which way they face.
  const facing = hardwareOf("videoinput").length > 1 && devices.camera.video.value?.getSettings().facingMode;
  const turnCamera = (): void =>
    setForThisVisit({ camera_device: "", camera_facing_mode: facing === "user" ? "environment" : "user" });
  const playFile = (): void => pickFiles({ accept: "video/*,audio/*" }, (file) => devices.addFile(file));
  return (
    <>
      {canShareScreen() && !isWide.value && (
        <MenuItem icon={MonitorUp} disabled={barred} onClick={() => devices.screen.toggle()}>
          {shares ? t.media.stopSharing : t.media.buttons.screen}
        </MenuItem>
      )}
      {facing && (
        <MenuItem icon={SwitchCamera} onClick={turnCamera}>
          {t.media.switchCamera}
        </MenuItem>
      )}
      {shares && (
        <MenuItem icon={MonitorUp} onClick={() => devices.addScreen()}>
          {t.media.anotherScreen}
        </MenuItem>
      )}
      <MenuItem icon={Film} disabled={barred} onClick={playFile}>
        {t.media.buttons.media}
      </MenuItem>
      {meeting.group?.mayRecord.value !== false && (
        <MenuItem
          icon={records ? CircleStop : CircleDot}
          onClick={() => (records ? recording.stop() : recording.start())}
        >
          {records ? t.media.stopRecording : t.media.record}
        </MenuItem>
      )}
      <MenuItem icon={Settings} onClick={() => meeting.open({ kind: "settings", group: "audio" })}>
        {t.common.settings}
      </MenuItem>
      <MenuItem icon={Keyboard} class="for-keyboards" onClick={() => meeting.open({ kind: "keys" })}>
        {t.meeting.keys.title}
      </MenuItem>
    </>
  );
}

function LeaveButton({ meeting }: { meeting: Meeting }): VNode {
  const label = t.common.leave;
  return (
    <button type="button" class="round leave" aria-label={label} title={label} onClick={meeting.leave}>
      <PhoneOff />
    </button>
  );
}

interface PanelButtonProps {
  meeting: Meeting;
  opens: Panel;
  icon: LucideIcon;
  label: string;
  /** Of what waits there. */
  count: number;
}

function PanelButton({ meeting, opens, icon: Icon, label, count }: PanelButtonProps): VNode {
  const open = meeting.panel.value === opens;
  return (
    <button
      type="button"
      class="round"
      aria-label={label}
      aria-expanded={open}
      title={label}
      data-count={count > 99 ? "99+" : count || undefined}
      onClick={() => meeting.show(open ? null : opens)}
    >
      <Icon />
    </button>
  );
}
