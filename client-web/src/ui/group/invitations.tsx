// Lists a group's invitations, each to show, copy, extend or revoke. The secret joins a link only here in the page.
import { useSignal } from "@preact/signals";
import { CalendarPlus, Check, Copy, type LucideIcon, QrCode, Trash2 } from "lucide-preact";
import type { VNode } from "preact";
import { formatGroupLink, type GroupLink, type Invitation, type OrderFailure } from "../../room/group";
import { useCopying } from "../copying";
import { locale } from "../i18n";
import { g } from "../i18n/groups";
import { Facts } from "../members-panel";
import { Menu, MenuItem } from "../menu";
import { Problem } from "../notice";
import { type GroupMeeting, useListed } from "./group-meeting";
import { roleOf } from "./roles";

/** Those on offer in the dialog. A command takes any. */
export const PERIODS = [
  { count: 1, unit: "hour", seconds: 3600 },
  { count: 1, unit: "day", seconds: 86_400 },
  { count: 1, unit: "week", seconds: 7 * 86_400 },
  { count: 30, unit: "day", seconds: 30 * 86_400 },
  { count: 1, unit: "year", seconds: 365 * 86_400 },
] as const;

export function describePeriod({ count, unit }: (typeof PERIODS)[number]): string {
  return count.toLocaleString(locale(), { style: "unit", unit, unitDisplay: "long" });
}

/** Without this page's parameters, which would give everyone our name. */
export function linkFor({ site, name, secret }: GroupLink, invitation: Invitation | null): string {
  return formatGroupLink({ site, name, secret, token: invitation?.token });
}

export function describeInvitation({ username, expires }: Invitation): string {
  return username ? g.invite.bearer(username, describeTime(expires)) : g.invite.anyBearer(describeTime(expires));
}

interface Props extends GroupMeeting {
  onShow: (invitation: Invitation) => void;
}

export function Invitations({ onShow, ...within }: Props): VNode | null {
  const { answer, refresh } = useListed(within, () => within.group.orders.listInvitations());
  const problem = useSignal<string | null>(null);
  const found = answer.value;

  async function settle(order: Promise<Invitation | OrderFailure>): Promise<void> {
    const outcome = await order;
    problem.value = typeof outcome === "string" ? g.failures[outcome] : null;
    await refresh();
  }

  if (found === null) return null;
  if (typeof found === "string") return <p class="hint">{g.failures[found]}</p>;
  return (
    <>
      {found.length === 0 ? (
        <p class="hint">{g.invite.none}</p>
      ) : (
        <ul class="invitations" aria-label={g.invite.list}>
          {found.map((invitation) => (
            <Row key={invitation.token} {...{ ...within, invitation, onShow, settle }} />
          ))}
        </ul>
      )}
      <Problem text={problem} />
    </>
  );
}

interface RowProps extends Props {
  invitation: Invitation;
  settle: (order: Promise<Invitation | OrderFailure>) => void;
}

function Row({ group, link, invitation, onShow, settle }: RowProps): VNode {
  const words = g.invite;
  const { token, username, rights, expires, issuer } = invitation;
  const name = username ?? words.anyone;
  const { copied, copy } = useCopying();
  const isOthers = issuer && issuer !== group.own.value?.name;
  const button = (Icon: LucideIcon, label: string, onClick: () => unknown): VNode => (
    <button type="button" class="quiet" aria-label={label} title={label} onClick={onClick}>
      <Icon />
    </button>
  );
  return (
    <li>
      <div>
        <bdi class="name">{name}</bdi>
        <Facts facts={[roleOf(rights), words.until(describeTime(expires)), ...(isOthers ? [words.by(issuer)] : [])]} />
      </div>
      <div class="row-actions">
        {/* Where the browser will not copy, the link's own view has it in a field. */}
        {button(copied.value ? Check : Copy, words.copy(name), async () => {
          if (!(await copy(linkFor(link, invitation)))) onShow(invitation);
        })}
        {button(QrCode, words.show(name), () => onShow(invitation))}
        <Menu label={words.extend(name)} icon={CalendarPlus} class="quiet">
          {PERIODS.map((period) => (
            <MenuItem
              key={period.seconds}
              icon={CalendarPlus}
              onClick={() => settle(group.orders.reinvite(token, period.seconds))}
            >
              {words.extendTo(describePeriod(period))}
            </MenuItem>
          ))}
        </Menu>
        {button(Trash2, words.revoke(name), () => settle(group.orders.revoke(token)))}
      </div>
    </li>
  );
}

function describeTime(time: number): string {
  const date = new Date(time);
  const year = date.getFullYear() === new Date().getFullYear() ? undefined : "numeric";
  return date.toLocaleString(locale(), { year, month: "short", day: "numeric", hour: "numeric", minute: "2-digit" });
}
