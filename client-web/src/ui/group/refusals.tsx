// What someone sees who is not let into a group: why, and what to do next.
import { Ban, CalendarX, CloudOff, DoorClosed, type LucideIcon, SearchX, Signpost } from "lucide-preact";
import type { VNode } from "preact";
import type { GroupLink, GroupRefusal, Refused } from "../../room/group";
import { formatFragment } from "../../room/link";
import { t } from "../i18n";
import { g } from "../i18n/groups";
import { Antechamber } from "../join-screen";
import { Page } from "../page";
import { describeChoice } from "../preview";
import type { Admission } from "./admission";

const ICONS: Partial<Record<GroupRefusal, LucideIcon>> = {
  no_such_group: SearchX,
  moved: Signpost,
  banned: Ban,
  expired: CalendarX,
};

interface Props {
  reason: GroupRefusal;
  message?: string | null;
  admission?: Admission;
}

export function TurnedAway({ reason, message = null, admission }: Props): VNode {
  const [Icon, { title, text }] = [ICONS[reason] ?? DoorClosed, g.refusals[reason]];
  return (
    <Page>
      <section class="card prose centred">
        <Icon class="emblem" />
        <Heading text={title} />
        {reason !== "moved" && <OperatorsWords message={message} />}
        <p role="status">{text}</p>
        <div class="actions">
          {admission && <NextStep {...{ reason, message, admission }} />}
          <a class="button" href="./">
            {t.pages.left.start}
          </a>
        </div>
      </section>
    </Page>
  );
}

/** The group's door cannot even be read, and the page keeps trying. */
export function Standstill({ title, text }: { title: string; text: string }): VNode {
  return (
    <Page>
      <section class="card prose centred">
        <CloudOff class="emblem" />
        <Heading text={title} />
        <p>{text}</p>
        <Patience />
      </section>
    </Page>
  );
}

interface WaitingProps {
  admission: Admission;
  refusal: Refused;
  notices: VNode;
}

/** For a refusal that time may lift. */
export function Waiting({ admission, refusal: { reason, message }, notices }: WaitingProps): VNode {
  const { devices } = admission;
  return (
    <Antechamber devices={devices} notices={notices}>
      <section class="lobby">
        <Heading text={g.refusals[reason].title} />
        <OperatorsWords message={message} />
        <p class="hint">
          {g.refusals[reason].text} {devices.all.value.some(({ wanted }) => wanted.value) && describeChoice(devices)}
        </p>
        <Patience />
        <div class="field-row halves">
          <button type="button" onClick={() => admission.stay.peek()?.group.retry()}>
            {g.signIn.tryNow}
          </button>
          <button type="button" onClick={() => admission.backToForm()}>
            {g.signIn.cancel}
          </button>
        </div>
      </section>
    </Antechamber>
  );
}

function NextStep({ reason, message, admission }: Required<Props>): VNode | null {
  if (reason === "no_such_group") return null;
  if (reason === "moved") {
    return message === null ? null : (
      <a class="button primary" href={withSecret(message, admission.link)}>
        {g.signIn.follow(new URL(message).host)}
      </a>
    );
  }
  const takeBack = (): Promise<void> => admission.signIn({ username: admission.lastName ?? "", password: "" });
  return reason === "replaced" ? (
    <button type="button" class="primary" onClick={takeBack}>
      {g.signIn.continueHere}
    </button>
  ) : (
    <button type="button" class={reason === "banned" ? "" : "primary"} onClick={() => admission.backToForm()}>
      {g.signIn.again}
    </button>
  );
}

/** As a browser does when it follows the server's own redirect. */
function withSecret(address: string, { isDerived, secret }: GroupLink): string {
  return Object.assign(new URL(address), { hash: isDerived ? "" : formatFragment(secret) }).href;
}

function OperatorsWords({ message }: { message: string | null }): VNode | null {
  return message ? <blockquote dir="auto">{message}</blockquote> : null;
}

function Patience(): VNode {
  return (
    <p class="with-icon patience" role="status">
      <span class="pulse" />
      {g.signIn.waiting}
    </p>
  );
}

/** It takes the focus, since what had that is gone, and a screen reader would be left with nothing to say. */
function Heading({ text }: { text: string }): VNode {
  return (
    <h1 class="announced" tabIndex={-1} ref={focus}>
      {text}
    </h1>
  );
}

function focus(heading: HTMLElement | null): void {
  heading?.focus({ preventScroll: true });
}
