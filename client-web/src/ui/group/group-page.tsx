// Takes a group's link through its stages: signing in, waiting, the meeting, and being out again.
import { signal, useSignal } from "@preact/signals";
import type { VNode } from "preact";
import { useLayoutEffect, useMemo } from "preact/hooks";
import type { SiteConfig } from "../../room/packets";
import { CaptureProblems } from "../capture-button";
import { t } from "../i18n";
import { g, rewordForGroup, whenWorded } from "../i18n/groups";
import { MeetingPage } from "../meeting/meeting-page";
import { Notice } from "../notice";
import { Farewell } from "../outside";
import { preferences } from "../preferences";
import { Leftovers } from "../recordings/leftovers";
import { RoomNotices } from "../room-page";
import { Admission } from "./admission";
import { type Arrival, arrive } from "./arrival";
import { groupParts } from "./parts";
import { Standstill, TurnedAway, Waiting } from "./refusals";
import { SignInScreen } from "./sign-in";
import "../styles/divider.css";
import "../styles/group-door.css";
import "../styles/group-meeting.css";

interface Props {
  config: Promise<SiteConfig>;
}

/** Read as soon as this loads, so that the token leaves the address bar before anything shows. */
const arrived = signal({ serial: 0, arrival: arrive() });
addEventListener("hashchange", () => {
  arrived.value = { serial: arrived.peek().serial + 1, arrival: arrive() };
});
rewordForGroup();

export default whenWorded(function GroupPage({ config }: Props): VNode {
  const { serial, arrival } = arrived.value;
  if (!arrival) return <TurnedAway reason="no_such_group" />;
  // The key makes a new link start afresh, with every device off.
  return <Stages key={serial} arrival={arrival} config={config} />;
});

function Stages({ arrival, config }: Props & { arrival: Arrival }): VNode {
  const lifetime = useMemo(() => new AbortController(), []);
  const admission = useMemo(() => new Admission(arrival, config, lifetime.signal), []);
  useLayoutEffect(() => () => lifetime.abort(), []);
  const { link, devices } = admission;
  const [door, stay, verdict] = [admission.door.value, admission.stay.value, admission.verdict.value];
  const refusal = stay?.group.refusal.value;
  const notices = <Notices admission={admission} />;

  if (door === null) return <Bare text={t.pages.join.unlocking} />;
  if (door === "no_such_group") return <TurnedAway reason={door} />;
  if (door === "closed") return <Standstill {...g.refusals.closed} />;
  if (door === "unreachable") return <Standstill title={g.signIn.unreachableTitle} text={g.signIn.unreachable} />;
  if (verdict) return <TurnedAway {...verdict} admission={admission} />;
  if (admission.stage.value === "left") return <Farewell onReturn={() => admission.backToForm()} />;
  if (admission.stage.value === "portal")
    return <Bare text={g.signIn.toPortal(new URL(door.auth_portal ?? "").host)} />;
  if (refusal?.retrying) {
    return <Waiting {...{ admission, refusal, notices }} />;
  }
  if (!stay || !admission.isIn.value) return <SignInScreen {...{ admission, door, notices }} />;
  const { room, group, keyIsStored } = stay;
  return (
    <MeetingPage
      {...{ room, keyIsStored, devices, notices }}
      secret={link.secret}
      leave={() => admission.leave()}
      groupParts={(meeting, until) => groupParts({ meeting, group, link }, admission.title.peek(), until)}
    />
  );
}

function Notices({ admission }: { admission: Admission }): VNode {
  const stay = admission.stay.value;
  const dismissed = useSignal(false);
  const keyIsUnstorable = stay && !stay.keyIsStored && !preferences.throwaway_key.value;
  return (
    <>
      {stay && !stay.group.refusal.value && <RoomNotices room={stay.room} />}
      {keyIsUnstorable && !dismissed.value && (
        <Notice onDismiss={() => (dismissed.value = true)}>{t.pages.join.unstored}</Notice>
      )}
      <CaptureProblems devices={admission.devices} />
      <Leftovers />
    </>
  );
}

function Bare({ text }: { text: string }): VNode {
  return (
    <main class="unlocking">
      <p class="hint" role="status">
        {text}
      </p>
    </main>
  );
}
