// Asks a site about its groups, and a group's login server for a token. Nothing here rejects.
import { toBase64, utf8 } from "../bytes";
import { type GroupDoor, type GroupListing, MAX_FORWARDED_BYTES, type Statistics } from "../packets";
import { MAX_TOKEN_CHARS } from "./limits";
import { type GroupAddress, groupUrl } from "./link";
import { parseDoor, parseListings, parseStatistics } from "./parse";

/** A password's hash takes a second on a slow machine, and may wait behind others. */
const TIMEOUT_MS = 15_000;

export interface Login {
  readonly username: string;
  readonly password: string;
}

/** There was no answer, or none that makes sense. */
type Unreachable = "unreachable";

export async function fetchDoor(group: GroupAddress): Promise<GroupDoor | "no_such_group" | "closed" | Unreachable> {
  const { status, body } = await ask(`${groupUrl(group)}.status`);
  if (status === 404) return "no_such_group";
  if (status === 503) return "closed";
  return parseDoor(body) ?? "unreachable";
}

export async function fetchPublicGroups(site: string): Promise<GroupListing[] | Unreachable> {
  return parseListings((await ask(new URL("public-groups.json", site))).body) ?? "unreachable";
}

/** `group` is for the administrator of that group alone. */
export async function fetchStatistics(
  site: string,
  { username, password }: Login,
  group: string | null = null,
): Promise<Statistics | "wrong_password" | "too_many_attempts" | Unreachable> {
  const url = new URL(group === null ? "stats.json" : `stats.json?group=${encodeURIComponent(group)}`, site);
  const headers = { Authorization: `Basic ${toBase64(utf8(`${username}:${password}`))}` };
  const { status, body } = await ask(url, { headers });
  if (status === 401) return "wrong_password";
  if (status === 429) return "too_many_attempts";
  return parseStatistics(body) ?? "unreachable";
}

/** `use_password` means that the group's own server is to check it. */
export async function tradePassword(
  authServer: string,
  group: GroupAddress,
  { username, password }: Login,
): Promise<{ readonly token: string } | "use_password" | "wrong_password" | Unreachable> {
  const request = {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify({ location: groupUrl(group), username, password }),
  };
  const { status, body } = await ask(authServer, request, MAX_TOKEN_CHARS);
  if (status === 204) return "use_password";
  if (status === 401 || status === 403) return "wrong_password";
  const token = body.trim();
  return /^[!-~]+$/.test(token) ? { token } : "unreachable";
}

/** The body is empty unless the status is 200 and it is within the limit. A redirect could carry a password off. */
async function ask(
  url: string | URL,
  request: RequestInit = {},
  maxChars = MAX_FORWARDED_BYTES,
): Promise<{ status: number; body: string }> {
  try {
    const response = await fetch(url, {
      ...request,
      cache: "no-store",
      credentials: "omit",
      redirect: "error",
      referrerPolicy: "no-referrer",
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    return { status: response.status, body: response.status === 200 ? await read(response, maxChars) : "" };
  } catch {
    return { status: 0, body: "" };
  }
}

async function read({ body }: Response, maxChars: number): Promise<string> {
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
  let text = "";
  for (let part = await reader?.read(); part && !part.done; part = await reader?.read()) {
    text += part.value;
    if (text.length > maxChars) {
      await reader?.cancel();
      return "";
    }
  }
  return text;
}
