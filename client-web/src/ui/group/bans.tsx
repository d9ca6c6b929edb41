// Lists a group's bans for its operators, each with the way to lift it.
import type { VNode } from "preact";
import type { Ban } from "../../room/group";
import { Avatar } from "../avatar";
import { g } from "../i18n/groups";
import { Facts, Group as Rows } from "../members-panel";
import { type GroupMeeting, useListed } from "./group-meeting";

interface Props extends GroupMeeting {
  /** Whether it was asked for, and so says something even if there are none. */
  asked?: boolean;
}

export function Bans(props: Props): VNode | null {
  return props.group.rights.value.op ? <List {...props} /> : null;
}

function List({ asked = false, ...within }: Props): VNode | null {
  const { meeting, group } = within;
  const words = g.operator;
  // Each ban, ours or another operator's, puts someone out.
  const { answer, refresh } = useListed(within, () => group.orders.listBans(), meeting.room.members.value);
  const bans = answer.value;

  async function unban({ key }: Ban): Promise<void> {
    const failure = await group.orders.unban(key);
    meeting.problem.value = failure && failure !== "not_stored" ? g.failures[failure] : null;
    await refresh();
  }

  if (bans === null) return null;
  if (typeof bans === "string") return asked ? <p>{g.failures[bans]}</p> : null;
  if (bans.length === 0) return asked ? <p>{words.noBans}</p> : null;
  const rows = bans.map((ban) => {
    const name = ban.name || g.member.anonymous;
    return (
      <li key={ban.key}>
        <div class="person absent" title={ban.key}>
          <Avatar name={name} />
          <span>
            <bdi class="name">{name}</bdi>
            <Facts facts={[words.banned(ban.vouched)]} />
          </span>
        </div>
        <button type="button" class="small" aria-label={`${words.unban}: ${name}`} onClick={() => unban(ban)}>
          {words.unban}
        </button>
      </li>
    );
  });
  const list = <Rows title={words.bans} rows={rows} />;
  return asked ? <div class="members">{list}</div> : list;
}
