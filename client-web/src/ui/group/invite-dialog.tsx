// A group's invite dialog: its link for everyone, and invitations for those who may make them.
import { useSignal } from "@preact/signals";
import { ArrowLeft, Link } from "lucide-preact";
import type { VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { Invitation, Rights } from "../../room/group";
import { MAX_NAME_CHARS } from "../../room/limits";
import { Dialog } from "../dialog";
import { t } from "../i18n";
import { g } from "../i18n/groups";
import { SharedLink } from "../meeting/shared-link";
import { Notice, Problem } from "../notice";
import { type GroupMeeting, unlessSecret } from "./group-meeting";
import { describeInvitation, describePeriod, Invitations, linkFor, PERIODS } from "./invitations";

const OFFERED_RIGHTS = ["present", "message", "caption", "record", "token"] as const;
const USUAL_RIGHTS: readonly string[] = ["present", "message"];
const USUAL_SECONDS = 86_400;

interface Props extends GroupMeeting {
  /** One to show at once. */
  first?: Invitation;
  onClose: () => void;
}

export function InviteDialog({ first, onClose, ...within }: Props): VNode {
  const { group, link } = within;
  const words = g.invite;
  const mayInvite = group.rights.value.token;
  const chosen = useSignal<Invitation | "group" | null>(first ?? null);
  const shown = mayInvite ? chosen.value : "group";
  const invitation = shown === "group" ? null : shown;
  const show = (next: Invitation | "group" | null): void => {
    chosen.value = next;
  };

  const body = useRef<HTMLDivElement | null>(null);
  useLayoutEffect(() => body.current?.querySelector<HTMLElement>("[autofocus]")?.focus(), [shown]);

  return (
    <Dialog label={t.meeting.invite.title} class={shown ? "invitation" : "inviting"} onClose={onClose}>
      <div ref={body} class="stacked">
        {shown ? (
          <>
            <SharedLink
              url={linkFor(link, invitation)}
              hint={invitation ? describeInvitation(invitation) : words.groupLinkHint}
            />
            {link.isDerived && <Notice>{g.secret.warning}</Notice>}
            {mayInvite && (
              <button type="button" class="link plain" onClick={() => show(null)}>
                <ArrowLeft /> {words.back}
              </button>
            )}
          </>
        ) : (
          <>
            <NewInvitation {...within} onMade={show} />
            <button type="button" onClick={() => show("group")}>
              <Link /> {words.groupLink}
            </button>
            <h3>{words.list}</h3>
            <Invitations {...within} onShow={show} />
          </>
        )}
      </div>
    </Dialog>
  );
}

function NewInvitation({ group, onMade }: GroupMeeting & { onMade: (invitation: Invitation) => void }): VNode {
  const words = g.invite;
  const own = group.rights.value;
  const problem = useSignal<string | null>(null);
  const isAsking = useRef(false);

  async function submit(event: SubmitEvent & { currentTarget: HTMLFormElement }): Promise<void> {
    event.preventDefault();
    if (isAsking.current) return;
    const fields = new FormData(event.currentTarget);
    const rights: Rights = { ...own, op: false, admin: false };
    for (const right of OFFERED_RIGHTS) rights[right] = fields.has(right);
    const username = fields.get("invitee")?.toString().trim() || null;
    const seconds = Number(fields.get("seconds"));
    isAsking.current = true;
    const made = await unlessSecret(username ?? "", () => group.orders.invite({ username, seconds, rights }));
    isAsking.current = false;
    if (typeof made === "string") problem.value = g.failures[made];
    else onMade(made);
  }

  return (
    <form class="stacked" onSubmit={submit}>
      <div class="terms">
        <div>
          <label for="invitee">{words.name}</label>
          <input
            id="invitee"
            name="invitee"
            autocomplete="off"
            autofocus
            placeholder={words.anyName}
            maxLength={MAX_NAME_CHARS}
          />
        </div>
        <div>
          <label for="period">{words.period}</label>
          <select id="period" name="seconds">
            {PERIODS.map((period) => (
              <option key={period.seconds} value={period.seconds} selected={period.seconds === USUAL_SECONDS}>
                {describePeriod(period)}
              </option>
            ))}
          </select>
        </div>
      </div>
      <fieldset class="rights">
        <legend>{words.rights}</legend>
        {OFFERED_RIGHTS.filter((right) => own[right]).map((right) => (
          <label key={right}>
            <input type="checkbox" name={right} defaultChecked={USUAL_RIGHTS.includes(right)} /> {words.may[right]}
          </label>
        ))}
      </fieldset>
      <Problem text={problem} />
      <button type="submit" class="primary">
        {words.create}
      </button>
    </form>
  );
}
