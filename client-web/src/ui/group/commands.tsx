// A group's rows of the table of commands. They take the place of the hosts'.
import { Check, Copy, QrCode } from "lucide-preact";
import type { ComponentChild, VNode } from "preact";
import type { KeyAction } from "../../room/authority/decision";
import { type Invitation, parseGroupLink, type Rights, tokenIn } from "../../room/group";
import type { Member } from "../../room/member";
import { COMMANDS, type Command, type Commands, hostsOnly, withNamed } from "../chat/commands";
import { useCopying } from "../copying";
import { t } from "../i18n";
import { type GroupWords, g } from "../i18n/groups";
import { Bans } from "./bans";
import { type GroupMeeting, openDialog, unlessSecret } from "./group-meeting";
import { describeInvitation, Invitations, linkFor } from "./invitations";
import { InviteDialog } from "./invite-dialog";
import { splitPeriod } from "./period";
import { Subgroups } from "./subgroups";

type Name = keyof GroupWords["commands"];
type Argument = keyof GroupWords["arguments"];
type Failure = keyof GroupWords["failures"];

interface Row {
  readonly needs: keyof Rights;
  readonly takes?: readonly Argument[];
  /** As for any command, a text says why nothing was done. */
  run(within: GroupMeeting, text: string): unknown;
}

const OPTIONAL: readonly Argument[] = ["message", "user", "period"];

const ROWS: Record<Name, Row> = {
  caption: { needs: "caption", takes: ["text"], run: ({ group }, text) => explain(group.showCaption(text)) },
  invite: { needs: "token", takes: ["user", "period"], run: invite },
  reinvite: { needs: "token", takes: ["link", "period"], run: reinvite },
  revoke: { needs: "token", takes: ["link"], run: revoke },
  listtokens: {
    needs: "token",
    run: (within) => show(within, <Invitations {...within} onShow={(chosen) => showCode(within, chosen)} />),
  },
  kick: {
    needs: "op",
    takes: ["name", "message"],
    run: (within, text) =>
      withMember(within, text, ({ view }, message) =>
        report(
          within,
          unlessSecret(message, () => within.group.orders.kick(view.peek().attestation?.visit ?? "", message || null)),
        ),
      ),
  },
  ban: onMember("ban"),
  unban: { needs: "op", takes: ["name"], run: unban },
  bans: { needs: "op", run: (within) => show(within, <Bans {...within} asked />) },
  op: onMember("appoint"),
  unop: onMember("dismiss"),
  present: onMember("allow_present"),
  unpresent: onMember("deny_present"),
  shutup: onMember("deny_chat"),
  unshutup: onMember("allow_chat"),
  mute: onMember("mute"),
  muteall: { needs: "op", run: (within) => report(within, within.group.orders.muteAll()) },
  warn: {
    needs: "op",
    takes: ["name", "text"],
    run: (within, text) =>
      withMember(within, text, (member, rest) => (rest === "" ? usage("warn") : warn(within, rest, member))),
  },
  wall: { needs: "op", takes: ["text"], run: (within, text) => warn(within, text, null) },
  lock: {
    needs: "op",
    takes: ["message"],
    run: (within, text) =>
      report(
        within,
        unlessSecret(text, () => within.group.orders.lock(text || null)),
      ),
  },
  unlock: { needs: "op", run: (within) => report(within, within.group.orders.unlock()) },
  clear: { needs: "op", run: (within) => report(within, within.group.orders.clear()) },
  subgroups: { needs: "op", run: (within) => show(within, <Subgroups {...within} />) },
};

export function groupCommands(within: GroupMeeting): Commands {
  const everyones = Object.entries(COMMANDS).filter(([, { barred }]) => barred !== hostsOnly);
  const own = (Object.keys(ROWS) as Name[]).map((name) => [name, commandOf(name, within)]);
  return Object.fromEntries([...everyones, ...own]);
}

function commandOf(name: Name, within: GroupMeeting): Command {
  const { needs, takes = [], run } = ROWS[name];
  const needsText = takes.some((argument) => !OPTIONAL.includes(argument));
  return {
    cautions: takes.includes("message"),
    words: () => [g.commands[name], ...argumentsOf(name)],
    barred: () => !within.group.rights.value[needs] && (needs === "op" ? t.chat.hostsOnly : g.failures.not_allowed),
    run: (_, text) => (needsText && text === "" ? usage(name) : run(within, text)),
  };
}

function argumentsOf(name: Name): string[] {
  return (ROWS[name].takes ?? []).map((argument) => g.arguments[argument]);
}

function usage(name: Name): string {
  return t.chat.usage([`/${name}`, ...argumentsOf(name)].join(" "));
}

function explain(failure: Failure | null): string | null {
  return failure && g.failures[failure];
}

function show({ meeting }: GroupMeeting, answer: ComponentChild): void {
  // After a render without the last answer, so that a list that is asked for again is also fetched again.
  queueMicrotask(() => (meeting.answer.value = answer));
}

async function report({ meeting }: GroupMeeting, order: Promise<Failure | null>): Promise<void> {
  meeting.answer.value = explain(await order) ?? g.operator.done;
}

function withMember({ meeting }: GroupMeeting, text: string, act: (member: Member, rest: string) => unknown): unknown {
  return withNamed(
    meeting.room.members.peek().filter(({ view }) => view.peek().attestation),
    text,
    act,
  );
}

function onMember(action: KeyAction): Row {
  return {
    needs: "op",
    takes: ["name"],
    run: (within, text) =>
      withMember(within, text, (member, rest) => {
        const subject = member.view.peek().fingerprint;
        if (rest !== "" || !subject) return t.chat.nobodyNamed;
        return report(within, within.meeting.room.decide({ action, subject }, member));
      }),
  };
}

function warn(within: GroupMeeting, text: string, to: Member | null): unknown {
  return explain(within.group.warn(text, to)) ?? show(within, g.operator.done);
}

async function unban(within: GroupMeeting, text: string): Promise<void> {
  const { orders } = within.group;
  const bans = await orders.listBans();
  if (typeof bans === "string") return show(within, explain(bans));
  const [ban, ...others] = bans.filter(({ name }) => name.toLowerCase() === text.toLowerCase());
  if (!ban || others.length > 0) return show(within, ban ? g.operator.severalBanned : g.operator.notBanned);
  await report(within, orders.unban(ban.key));
}

function invite(within: GroupMeeting, text: string): unknown {
  const terms = splitPeriod(text);
  if (!terms) return g.invite.badPeriod;
  const { rest, seconds } = terms;
  return present(
    within,
    unlessSecret(rest, () => within.group.orders.invite({ username: rest || null, seconds })),
  );
}

function reinvite(within: GroupMeeting, text: string): unknown {
  const [pasted = "", ...period] = text.split(/\s+/);
  const terms = splitPeriod(period.join(" "));
  const token = tokenOf(within, pasted);
  if (!token) return g.invite.noToken;
  return terms?.rest === "" ? present(within, within.group.orders.reinvite(token, terms.seconds)) : g.invite.badPeriod;
}

function revoke(within: GroupMeeting, text: string): unknown {
  const token = tokenOf(within, text);
  if (!token) return g.invite.noToken;
  return within.group.orders
    .revoke(token)
    .then((outcome) => show(within, typeof outcome === "string" ? explain(outcome) : g.invite.revoked));
}

/** Only from a link to this very group: a bare word could be a secret, and another server's token is not ours to send. */
function tokenOf({ link }: GroupMeeting, text: string): string | null {
  const pasted = parseGroupLink(text, link.site);
  return pasted?.site === link.site && pasted.name === link.name ? tokenIn(text) : null;
}

async function present(within: GroupMeeting, order: Promise<Invitation | Failure>): Promise<void> {
  const outcome = await order;
  show(within, typeof outcome === "string" ? explain(outcome) : <Made {...within} invitation={outcome} />);
}

function showCode(within: GroupMeeting, invitation: Invitation): void {
  openDialog(within, (onClose) => <InviteDialog {...within} first={invitation} onClose={onClose} />);
}

function Made({ invitation, ...within }: GroupMeeting & { invitation: Invitation }): VNode {
  const words = t.meeting.invite;
  const url = linkFor(within.link, invitation);
  const { copied, copy } = useCopying();
  return (
    <div class="stacked made">
      <p>{describeInvitation(invitation)}</p>
      <input readOnly aria-label={words.link} value={url} onFocus={({ currentTarget }) => currentTarget.select()} />
      <div class="button-row">
        <button type="button" class="small" onClick={async () => (await copy(url)) || showCode(within, invitation)}>
          {copied.value ? <Check /> : <Copy />} {copied.value ? words.copied : words.copy}
        </button>
        <button
          type="button"
          class="small"
          aria-label={words.code}
          title={words.code}
          onClick={() => showCode(within, invitation)}
        >
          <QrCode />
        </button>
      </div>
    </div>
  );
}
