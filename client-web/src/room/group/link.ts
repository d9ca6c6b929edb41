// Reads and writes group links, `/group/NAME/?token=TOKEN#SECRET?key=value`, by the same rule as rift.
import { formatFragment, parseFragment } from "../link";
import { MAX_NAME_BYTES } from "../packets";

/** A group, and the site that it is on. */
export interface GroupAddress {
  /** The site's base address, with its last slash. */
  readonly site: string;
  readonly name: string;
}

export interface GroupLink extends GroupAddress {
  readonly secret: string;
  /** The secret follows from the name, so the server's operator knows it too. */
  readonly isDerived: boolean;
  readonly token: string | null;
  /** From the query, where a login portal may put it. */
  readonly username: string | null;
  /** From the fragment. */
  readonly params: ReadonlyMap<string, string>;
}

const MARK = "/group/";
/** An invitation, or a JWT. The server takes no longer one. */
const TOKEN = /^[\w.~+/=-]{1,16384}$/;

/** Null for any other text. Give `site` where it is known: its own path may have `/group/` in it. */
export function parseGroupLink(link: string, site?: string): GroupLink | null {
  try {
    const url = new URL(link.trim());
    const prefix = site === undefined ? url.pathname.split(MARK, 1)[0] : new URL(".", site).pathname.slice(0, -1);
    if (!/^https?:$/.test(url.protocol) || !url.pathname.startsWith(prefix + MARK)) return null;
    const path = url.pathname.slice((prefix + MARK).length).replace(/\/$/, "");
    const name = decodeURIComponent(path).normalize("NFC");
    if (!isGroupName(name)) return null;

    const fragment = url.hash.slice(1);
    const secret = parseFragment(fragment)?.secret ?? derivedSecret(name);
    return {
      site: `${url.origin}${prefix}/`,
      name,
      secret,
      isDerived: secret === derivedSecret(name),
      token: url.searchParams.get("token") || url.searchParams.get("jwt") || null,
      username: url.searchParams.get("username"),
      params: parseFragment(`-${fragment}`)?.params ?? new Map(),
    };
  } catch {
    // It is no URL, or its escapes are not UTF-8.
    return null;
  }
}

/** A derived secret is left out. */
export function formatGroupLink(link: GroupAddress & Partial<Pick<GroupLink, "secret" | "token" | "params">>): string {
  const { name, secret = "", token, params } = link;
  const fragment = formatFragment(secret === derivedSecret(name) ? "" : secret, params);
  return groupUrl(link) + (token ? `?token=${encodeURIComponent(token)}` : "") + (fragment && `#${fragment}`);
}

/** With neither a token nor a secret. */
export function groupUrl({ site, name }: GroupAddress): string {
  return new URL(`group/${name.split("/").map(encodeURIComponent).join("/")}/`, site).href;
}

export function derivedSecret(name: string): string {
  return `group/${name}`;
}

export function isGroupName(name: string): boolean {
  const isPart = (part: string): boolean => part !== "" && !/^\.|[\\\p{Cc}\p{Cs}]/u.test(part);
  return new TextEncoder().encode(name).length <= MAX_NAME_BYTES && name.split("/").every(isPart);
}

/** The token of a pasted invitation link, or a pasted token itself. It never has any part of the link's secret. */
export function tokenIn(text: string): string | null {
  const [open = ""] = text.trim().split("#", 1);
  const at = open.indexOf("?");
  if (at < 0) return TOKEN.test(open) && !open.includes(MARK) ? open : null;
  const query = new URLSearchParams(open.slice(at));
  const token = query.get("token") || query.get("jwt") || "";
  return TOKEN.test(token) ? token : null;
}
