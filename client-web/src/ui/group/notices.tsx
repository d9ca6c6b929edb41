// What a group tells its members in a meeting: the welcome, changes of rights, warnings and captions.
import { useSignal } from "@preact/signals";
import { Info, Link2Off, type LucideIcon, Megaphone, MessageSquareHeart, X } from "lucide-preact";
import type { ComponentChildren, VNode } from "preact";
import { useEffect, useLayoutEffect, useRef } from "preact/hooks";
import { chime } from "../../media/chime";
import type { Grantable } from "../../room/group";
import { withLinks } from "../chat/chat-panel";
import { around, t } from "../i18n";
import { g } from "../i18n/groups";
import { notify } from "../meeting/announcements";
import { Notice } from "../notice";
import { preferences } from "../preferences";
import { fullscreenElement, isPageHidden } from "../visibility";
import { type GroupMeeting, openDialog } from "./group-meeting";
import { SecretDialog } from "./secret";

/** A caption stays for the sum of these, which suits a slow reader. */
const CAPTION_MS = 4000;
const CAPTION_MS_PER_CHAR = 60;
/** The first of them that changes says the most. */
const TOLD_RIGHTS: readonly Grantable[] = ["op", "present", "message"];

export function GroupNotices(within: GroupMeeting): VNode {
  const { group, link } = within;
  const { welcome = null, elsewhere = 0 } = group.state.value ?? {};
  const readWelcome = useSignal<string | null>(null);
  const knownElsewhere = useSignal(0);
  const changeLink = (): void => openDialog(within, (onClose) => <SecretDialog link={link} onClose={onClose} />);
  return (
    <>
      {welcome && welcome !== readWelcome.value && (
        <Note icon={MessageSquareHeart} onDismiss={() => (readWelcome.value = welcome)}>
          <span class="visually-hidden">{g.meeting.welcome}: </span>
          <bdi>{withLinks(welcome)}</bdi>
        </Note>
      )}
      {elsewhere > knownElsewhere.value && (
        <Note icon={Link2Off} urgent onDismiss={() => (knownElsewhere.value = elsewhere)}>
          {g.secret.elsewhere(elsewhere)}{" "}
          <button type="button" class="link" aria-haspopup="dialog" onClick={changeLink}>
            {g.secret.change}
          </button>
        </Note>
      )}
      <RightsNote {...within} />
      {group.orders.unstored.value && (
        <Notice onDismiss={() => (group.orders.unstored.value = false)}>{g.failures.not_stored}</Notice>
      )}
      {group.warnings.value.length > 0 && <Warnings {...within} />}
    </>
  );
}

export function Captions({ group }: GroupMeeting): VNode {
  const caption = group.caption.value;
  const faded = useSignal(0);
  useEffect(() => {
    if (!caption) return;
    const end = caption.time + CAPTION_MS + caption.text.length * CAPTION_MS_PER_CHAR;
    const timer = setTimeout(() => (faded.value = caption.serial), end - performance.now());
    return () => clearTimeout(timer);
  }, [caption]);
  return (
    <section class="captions" aria-label={g.meeting.captions} aria-live="polite">
      {caption && caption.serial > faded.value && <p dir="auto">{caption.text}</p>}
    </section>
  );
}

/** Only a change is told: the rights that one signs in with are no news. */
function RightsNote({ group }: GroupMeeting): VNode | null {
  const rights = group.rights.value;
  const before = useRef(rights);
  const changed = useSignal<Grantable | null>(null);
  useLayoutEffect(() => {
    changed.value = TOLD_RIGHTS.find((right) => rights[right] !== before.current[right]) ?? changed.peek();
    before.current = rights;
  }, [rights]);
  const right = changed.value;
  return (
    right && (
      <Note icon={Info} urgent onDismiss={() => (changed.value = null)}>
        {g.meeting[rights[right] ? "gained" : "lost"][right]}
      </Note>
    )
  );
}

/**
 * In the top layer, so that it shows over a dialog or a tile in fullscreen. It does not take the focus, or the next key
 * of someone who is typing would send it away unread.
 */
function Warnings({ group }: GroupMeeting): VNode {
  const layer = useRef<HTMLDivElement | null>(null);
  const warnings = group.warnings.value;
  const latest = warnings.at(-1);
  const told = useRef(0);
  useLayoutEffect(() => {
    layer.current?.togglePopover(false);
    layer.current?.togglePopover(true);
  }, [latest, fullscreenElement.value]);
  useEffect(() => {
    if (!latest || latest.serial <= told.current) return;
    told.current = latest.serial;
    if (preferences.sounds.peek()) chime("hand");
    if (isPageHidden.peek())
      notify(`${g.meeting.warningFrom(latest.from?.name.peek() ?? "")}: ${latest.text}`, "warning");
  }, [latest]);
  return (
    <div ref={layer} class="warnings" popover="manual">
      {warnings.map((warning) => (
        <div key={warning.serial} class="warning" role="alert">
          <Megaphone />
          <div>
            <strong>{around(g.meeting.warningFrom, <bdi>{warning.from?.name.value}</bdi>)}</strong>
            <p dir="auto">{warning.text}</p>
          </div>
          <button type="button" onClick={() => group.dismissWarning(warning)}>
            {g.meeting.understood}
          </button>
        </div>
      ))}
    </div>
  );
}

interface NoteProps {
  icon: LucideIcon;
  /** Whether a screen reader should say it at once. */
  urgent?: boolean;
  children: ComponentChildren;
  onDismiss: () => void;
}

/** A notice of something that is no problem. */
function Note({ icon: Icon, urgent = false, children, onDismiss }: NoteProps): VNode {
  return (
    <div class="notice calm" role={urgent ? "alert" : "note"}>
      <Icon />
      <p>{children}</p>
      <button type="button" class="quiet" aria-label={t.common.dismiss} onClick={onDismiss}>
        <X />
      </button>
    </div>
  );
}
