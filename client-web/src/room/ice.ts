// Checks and bounds the STUN and TURN servers that a site names. One malformed URL would make a browser refuse to make
// any connection, and so would TURN without a login.
import { MAX_LOGIN_BYTES } from "./limits";
import { type IceServers, MAX_ICE_URLS } from "./packets";

const ICE_URL = /^(stun|turns?):([\w.-]{1,253}|\[[\dA-Fa-f:.]+\])(?::(\d{1,5}))?(?:\?transport=(udp|tcp))?$/;

/** A server as the relay or `/config.json` names it. */
export interface NamedServer {
  readonly urls: readonly string[];
  readonly username?: string | undefined;
  readonly credential?: string | undefined;
}

/** One entry for each URL that can be used. */
export function usableServers(named: readonly NamedServer[]): RTCIceServer[] {
  const servers: RTCIceServer[] = [];
  for (const { urls, username = "", credential = "" } of named) {
    const hasLogin = [username, credential].every(isLoginPart);
    for (const url of urls) {
      if (servers.length === MAX_ICE_URLS) return servers;
      if (!isWellFormed(url)) continue;
      if (url.startsWith("stun:")) servers.push({ urls: url });
      else if (hasLogin) servers.push({ urls: url, username, credential });
    }
  }
  return servers;
}

/** Those of `/config.json`. */
export function iceServers({ stun = "", turn = "", turn_user, turn_cred }: IceServers): RTCIceServer[] {
  return usableServers([{ urls: [stun, turn], username: turn_user, credential: turn_cred }]);
}

export function hasTurn(servers: readonly RTCIceServer[]): boolean {
  return servers.some(({ urls }) => [urls].flat().some((url) => /^turns?:/i.test(url)));
}

function isWellFormed(url: string): boolean {
  const [, scheme, host, port = "1", transport] = ICE_URL.exec(url) ?? [];
  const suitsScheme = transport === undefined || scheme === "turn" || (scheme === "turns" && transport === "tcp");
  return host !== undefined && suitsScheme && Number(port) > 0 && URL.canParse(`http://${host}:${port}`);
}

function isLoginPart(text: string): boolean {
  return text !== "" && new TextEncoder().encode(text).length <= MAX_LOGIN_BYTES;
}
