// The groups on the start page: a field for a name or a link, those that were joined here, and the public ones.
import { useSignal } from "@preact/signals";
import { ArrowRight, X } from "lucide-preact";
import type { ComponentChildren, VNode } from "preact";
import { useEffect } from "preact/hooks";
import { formatGroupLink, type GroupLink, groupUrl, isGroupName, parseGroupLink } from "../../room/group/link";
import { fetchPublicGroups } from "../../room/group/site";
import type { GroupListing } from "../../room/packets";
import { inertLabel } from "../../room/text";
import { Avatar } from "../avatar";
import { g, whenWorded } from "../i18n/groups";
import { startWords } from "../i18n/start";
import { Notice } from "../notice";
import { preferences } from "../preferences";
import { nameOf } from "../secret-name";
import { forgetGroup, type KnownGroup, knownGroups } from "./known-groups";
import { usePolling } from "./polling";
import { dropExpiredTrips } from "./portal-trips";
import "../styles/start-groups.css";

const COUNT_EVERY_MS = 5000;
const SITE = new URL(".", document.baseURI).href;

/** `alone` is for a server without plain rooms, where this also has the top of the page. */
export default whenWorded(function StartGroups({ alone }: { alone: boolean }): VNode {
  const words = g.start;
  const stored = useSignal(knownGroups());
  const listings = useSignal<readonly GroupListing[]>([]);
  useEffect(() => void dropExpiredTrips(), []);
  usePolling(async () => {
    const answer = await fetchPublicGroups(SITE);
    if (answer !== "unreachable") listings.value = answer;
  }, COUNT_EVERY_MS);

  function forget(group: KnownGroup): void {
    forgetGroup(group);
    stored.value = knownGroups();
  }

  const known = preferences.remember_rooms.value ? stored.value : [];
  // A known group's entry has its secret, which a second entry would lack.
  const others = listings.value.filter(({ name }) => !known.some((group) => group.name === name));
  return (
    <>
      {alone && (
        <>
          <section class="pitch">
            <h1>{words.pitch}</h1>
            <p>{words.promise}</p>
          </section>
          <section class="card">
            <GroupField primary />
            <p class="hint">{words.onlyGroups}</p>
          </section>
        </>
      )}
      <List id="known-groups" title={words.known}>
        {known.map((group) => {
          const { name, title, secret } = group;
          const listing = listings.value.find((other) => other.name === name);
          const href = formatGroupLink({ site: SITE, name, secret: secret ?? "" });
          return (
            <Entry
              key={href}
              href={href}
              title={inertLabel(title)}
              about={secret ? `#${nameOf(secret)}` : words.noSecret}
              listing={listing}
            >
              <button type="button" class="quiet" aria-label={startWords().forget(title)} onClick={() => forget(group)}>
                <X />
              </button>
            </Entry>
          );
        })}
      </List>
      <List id="public-groups" title={words.listed}>
        {others.map((listing) => {
          const { name, display_name, description } = listing;
          const href = groupUrl({ site: SITE, name });
          return (
            <Entry
              key={name}
              href={href}
              title={display_name || inertLabel(name)}
              about={description}
              listing={listing}
            />
          );
        })}
      </List>
      {!alone && (
        <section class="group-field">
          <GroupField primary={false} />
        </section>
      )}
    </>
  );
});

/** It is apart from the field for rooms, since a room's name is a secret and a group's goes to the server. */
function GroupField({ primary }: { primary: boolean }): VNode {
  const words = g.start;
  const typed = useSignal("");
  const link = readTyped(typed.value);
  const isUrl = /^\s*https?:\/\/[^/]+\/./i.test(typed.value);

  function submit(event: Event): void {
    event.preventDefault();
    if (link) location.assign(formatGroupLink(link));
  }

  return (
    <form onSubmit={submit}>
      <label for="group">{words.typed}</label>
      <div class="field-row">
        <input
          id="group"
          autocomplete="off"
          autocapitalize="none"
          spellcheck={false}
          value={typed.value}
          onInput={({ currentTarget }) => (typed.value = currentTarget.value)}
        />
        <button
          type="submit"
          class={primary ? "primary square" : "square"}
          aria-label={words.open}
          title={words.open}
          disabled={!link}
        >
          <ArrowRight />
        </button>
      </div>
      {isUrl && !link && <Notice>{words.notAGroup}</Notice>}
      {link && link.site !== SITE && <Notice>{words.otherSite(new URL(link.site).host)}</Notice>}
    </form>
  );
}

/** A whole link, or a name with or without `#` and a secret. */
function readTyped(text: string): GroupLink | null {
  const typed = text.trim();
  if (/^https?:\/\//i.test(typed)) return parseGroupLink(typed, typed.startsWith(SITE) ? SITE : undefined);
  const [, name = "", fragment = ""] = /^\/?(.*?)\/?(#.*)?$/s.exec(typed) ?? [];
  return isGroupName(name) ? parseGroupLink(groupUrl({ site: SITE, name }) + fragment, SITE) : null;
}

function List({ id, title, children }: { id: string; title: string; children: VNode[] }): VNode | null {
  if (children.length === 0) return null;
  return (
    <section class="known groups">
      <h2 id={id}>{title}</h2>
      <ul aria-labelledby={id}>{children}</ul>
    </section>
  );
}

interface EntryProps {
  href: string;
  title: string;
  about: string | null;
  listing: GroupListing | undefined;
  children?: ComponentChildren;
}

/** A button and not a link, so that the secret is in no attribute and no status bar. */
function Entry({ href, title, about, listing, children }: EntryProps): VNode {
  return (
    <li>
      <button type="button" class="person" onClick={() => location.assign(href)}>
        <Avatar name={title} />
        <span>
          <bdi class="name">{title}</bdi>
          {about && <bdi class="hint about">{about}</bdi>}
          {listing && (
            <span class="facts-line">
              <span class={listing.members > 0 ? "occupied" : ""}>{startWords().present(listing.members)}</span>
              {listing.locked && <span>{g.start.locked}</span>}
            </span>
          )}
        </span>
      </button>
      {children}
    </li>
  );
}
