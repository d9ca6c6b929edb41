// Lists the subgroups that have members, as links that keep our secret.
import { useSignal } from "@preact/signals";
import { ExternalLink } from "lucide-preact";
import type { VNode } from "preact";
import { formatGroupLink, isGroupName } from "../../room/group";
import { inertLabel } from "../../room/text";
import { g } from "../i18n/groups";
import { startWords } from "../i18n/start";
import { type GroupMeeting, useListed } from "./group-meeting";

/** `opensNew` adds a field for any subgroup's name. */
export function Subgroups({ opensNew = false, ...within }: GroupMeeting & { opensNew?: boolean }): VNode | null {
  const { group, link } = within;
  const words = g.operator;
  const typed = useSignal("");
  const found = useListed(within, () => group.orders.listSubgroups()).answer.value;
  // A secret that follows from this group's name would pass for a real one in another.
  const linkTo = (name: string): string =>
    formatGroupLink({ site: link.site, name, secret: link.isDerived ? "" : link.secret });
  const chosen = `${link.name}/${typed.value.trim().normalize("NFC")}`;

  function open(event: Event): void {
    event.preventDefault();
    window.open(linkTo(chosen), "_blank", "noopener");
  }

  if (found === null) return null;
  if (typeof found === "string") return <p>{g.failures[found]}</p>;
  return (
    <>
      {found.length === 0 ? (
        <p>{words.noSubgroups}</p>
      ) : (
        <ul class="subgroups" aria-label={words.subgroups}>
          {found.map(({ name, members }) => (
            <li key={name}>
              <a href={linkTo(name)} target="_blank" rel="noopener noreferrer">
                <bdi>{inertLabel(name)}</bdi>
              </a>
              <span class="hint">{startWords().present(members)}</span>
            </li>
          ))}
        </ul>
      )}
      {opensNew && (
        <form class="stacked" onSubmit={open}>
          <div>
            <label for="subgroup">{words.subgroupName}</label>
            <div class="field-row">
              <input
                id="subgroup"
                autocomplete="off"
                autocapitalize="none"
                value={typed.value}
                onInput={({ currentTarget }) => (typed.value = currentTarget.value)}
              />
              <button type="submit" disabled={!isGroupName(chosen)}>
                {startWords().open} <ExternalLink />
              </button>
            </div>
          </div>
          <p class="hint">{words.subgroupHint}</p>
        </form>
      )}
    </>
  );
}
