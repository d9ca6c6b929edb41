// The screen before a group's meeting: the join screen's preview, beside whatever the group needs to let us in.
import { Lock, LogIn, TicketCheck, UserCheck } from "lucide-preact";
import type { VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { GroupDoor } from "../../room/group";
import { MAX_NAME_CHARS } from "../../room/limits";
import { around, t } from "../i18n";
import { g } from "../i18n/groups";
import { startWords } from "../i18n/start";
import { Antechamber, PrivacyOptions } from "../join-screen";
import { Notice } from "../notice";
import { preferences, setPreference } from "../preferences";
import { describeChoice } from "../preview";
import type { Admission } from "./admission";
import { NoSecretNotice } from "./secret";

interface Props {
  admission: Admission;
  door: GroupDoor;
}

export function SignInScreen({ admission, door, notices }: Props & { notices: VNode }): VNode {
  const { link, devices } = admission;
  const form = useRef<HTMLFormElement | null>(null);
  const [way, problem] = [admission.way.value, admission.problem.value];
  const isChecking = admission.stage.value === "checking";
  const portal = way === "password" ? door.auth_portal : null;

  useLayoutEffect(() => {
    if (!problem) return;
    const field = form.current?.querySelector<HTMLInputElement>(problem === "wrong_password" ? "#password" : "#name");
    field?.focus();
    field?.select();
  }, [problem]);

  function submit(event: Event): void {
    event.preventDefault();
    if (isChecking && admission.stay.peek()?.room.status.peek() !== "unreachable") return;
    // From the fields themselves, since a password manager may fill them in without an event.
    const fields = new FormData(form.current ?? undefined);
    const typed = fields.get("username")?.toString().trim();
    if (typed) setPreference("username", typed);
    devices.startWanted();
    const username = typed ?? admission.lastName ?? link.params.get("username") ?? "";
    void admission.signIn({ username, password: fields.get("password")?.toString() ?? "" });
  }

  return (
    <Antechamber devices={devices} notices={notices}>
      <form ref={form} class="sign-in" method="post" onSubmit={submit}>
        <h1>
          <bdi>{admission.title.value}</bdi>
        </h1>
        {door.description && (
          <p class="description" dir="auto">
            {door.description}
          </p>
        )}
        {link.isDerived ? (
          <NoSecretNotice link={link} />
        ) : (
          <p class="hint with-icon">
            <Lock /> {t.common.encrypted}
          </p>
        )}
        {portal && (
          <>
            <button type="button" class="primary large portal" onClick={() => admission.goToPortal(portal)}>
              <LogIn /> {g.signIn.portal(new URL(portal).host)}
            </button>
            <p class="divider">{startWords().or}</p>
          </>
        )}
        <Fields admission={admission} door={door} />
        <Trouble admission={admission} door={door} />
        <button type="submit" class={portal ? "large" : "primary large"} aria-busy={isChecking}>
          {isChecking ? g.signIn.checking : t.pages.join.join}
        </button>
        <p class="hint centred">{describeChoice(devices)}</p>
        {way !== "password" && (
          <button type="button" class="link plain" onClick={() => admission.usePassword()}>
            {g.signIn.usePassword}
          </button>
        )}
        <PrivacyOptions />
      </form>
    </Antechamber>
  );
}

function Fields({ admission, door }: Props): VNode {
  const words = g.signIn;
  const way = admission.way.value;
  if (way === "pass") {
    return (
      <p class="hint with-icon">
        <UserCheck />
        <span>{around(words.resuming, <bdi>{admission.lastName || g.member.anonymous}</bdi>)}</span>
      </p>
    );
  }
  // Where a name may be empty the server never asks for one, and the bearer of an open invitation could not give any.
  const hasName = way === "password" || admission.asksName.value || door.allow_anonymous;
  return (
    <>
      {way === "token" && (
        <p class="hint with-icon">
          <TicketCheck /> {words.invited}
        </p>
      )}
      {hasName && (
        <>
          <label for="name">{t.pages.join.name}</label>
          <input
            id="name"
            name="username"
            autocomplete={way === "token" ? "nickname" : "username"}
            autocapitalize="none"
            spellcheck={false}
            required={!door.allow_anonymous}
            placeholder={door.allow_anonymous ? (way === "token" ? words.unlessNamed : words.optional) : undefined}
            maxLength={MAX_NAME_CHARS}
            defaultValue={admission.lastName ?? preferences.username.peek()}
          />
        </>
      )}
      {way === "password" && (
        <>
          <label for="password">{words.password}</label>
          <input
            id="password"
            name="password"
            type="password"
            autocomplete="current-password"
            enterkeyhint="go"
            required={!door.password_optional && !door.auth_server}
            placeholder={door.password_optional ? words.passwordOptional : undefined}
          />
          {door.auth_server && <p class="hint aside">{words.authServer(new URL(door.auth_server).host)}</p>}
        </>
      )}
    </>
  );
}

function Trouble({ admission, door }: Props): VNode | null {
  const problem = admission.problem.value;
  if (problem === null) return null;
  if (problem === "auth_failed") return <Notice>{g.signIn.authFailed(new URL(door.auth_server ?? "").host)}</Notice>;
  if (problem !== "name_needed") return <Notice>{g.refusals[problem].text}</Notice>;
  // That is the next step, and no mistake.
  return (
    <p class="hint aside" role="alert">
      {g.refusals.name_needed.text}
    </p>
  );
}
