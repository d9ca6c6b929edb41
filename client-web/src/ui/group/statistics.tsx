// Shows an administrator the server's figures, and each group with its members or its problem.
import { TriangleAlert } from "lucide-preact";
import type { VNode } from "preact";
import type { Attestation, GroupStatistics, Statistics } from "../../room/packets";
import { Avatar } from "../avatar";
import { formatSize } from "../format-size";
import { locale } from "../i18n";
import { g } from "../i18n/groups";
import { Facts } from "../members-panel";
import { factsOf } from "./roles";

/** The figures that have words come first, in their order. Any other shows under its own name. */
export function Figures({ node }: Pick<Statistics, "node">): VNode | null {
  const labels: Readonly<Record<string, string>> = g.statistics.figures;
  const names = [...new Set([...Object.keys(labels), ...Object.keys(node)])].filter((name) =>
    Object.hasOwn(node, name),
  );
  if (names.length === 0) return null;
  return (
    <section aria-labelledby="node">
      <h2 id="node">{g.statistics.node}</h2>
      <dl class="figures">
        {names.map((name) => (
          <div key={name}>
            <dt>{Object.hasOwn(labels, name) ? labels[name] : name}</dt>
            <dd>{formatFigure(name, node[name] ?? 0)}</dd>
          </div>
        ))}
      </dl>
    </section>
  );
}

/** Those that need attention come first, and then the fullest. */
export function GroupCards({ groups }: Pick<Statistics, "groups">): VNode {
  const rank = ({ problem, members }: GroupStatistics): number => (problem ? Number.MAX_SAFE_INTEGER : members.length);
  return (
    <section aria-labelledby="groups">
      <h2 id="groups">{g.statistics.groups}</h2>
      {groups.length === 0 && <p class="hint">{g.statistics.noGroups}</p>}
      <div class="group-cards">
        {groups
          .toSorted((one, other) => rank(other) - rank(one))
          .map((group) => (
            <GroupCard key={group.name} group={group} />
          ))}
      </div>
    </section>
  );
}

function GroupCard({ group }: { group: GroupStatistics }): VNode {
  const words = g.statistics;
  const { name, problem, contact, locked, invitations, bans, members } = group;
  const counts = { members: members.length, invitations, bans };
  return (
    <article aria-label={name}>
      <header>
        <h3>
          <bdi>{name}</bdi>
        </h3>
        {problem && <span class="state closed">{words.closed}</span>}
        {locked && <span class="state">{g.start.locked}</span>}
      </header>
      {problem && (
        <div class="notice grave">
          <TriangleAlert />
          <p>{problem}</p>
        </div>
      )}
      <dl>
        {(["members", "invitations", "bans"] as const).map((kind) => (
          <div key={kind}>
            <dt>{words[kind]}</dt>
            <dd>{counts[kind].toLocaleString(locale())}</dd>
          </div>
        ))}
      </dl>
      {contact && (
        <p class="hint">
          {words.contact}: <bdi>{contact}</bdi>
        </p>
      )}
      {members.length > 0 && (
        <ul class="members" aria-label={words.members}>
          {members.map((member) => (
            <MemberRow key={member.visit} member={member} />
          ))}
        </ul>
      )}
    </article>
  );
}

function MemberRow({ member }: { member: Attestation }): VNode {
  const name = member.name || g.member.anonymous;
  const since = new Date(member.since).toLocaleTimeString(locale(), { timeStyle: "short" });
  return (
    <li class="person">
      <Avatar name={name} />
      <span>
        <bdi class="name">{name}</bdi>
        <Facts facts={[...factsOf(member), member.id === null ? g.statistics.away : g.statistics.since(since)]} />
      </span>
    </li>
  );
}

function formatFigure(name: string, value: number): string {
  if (name.includes("_bytes")) return formatSize(value);
  if (name.endsWith("_expiry_seconds"))
    return new Date(value * 1000).toLocaleDateString(locale(), { dateStyle: "medium" });
  return value.toLocaleString(locale());
}
