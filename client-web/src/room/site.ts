// Finds a site's relay and settings from its address.
import type { IceServers, SiteConfig } from "./packets";
import { parseSiteConfig } from "./parse";

/** Joining waits for the settings, so a host that swallows the request must not hold it up for long. */
const CONFIG_TIMEOUT_MS = 5000;
const DEFAULT_CONFIG: SiteConfig = { features: { room_watches: false }, appearance: {}, webrtc: {} };

/** `page` is the address of any of the site's pages, which may all be under a sub-path. */
export function relayUrl(page: string): URL {
  const url = new URL("signaling", page);
  url.protocol = url.protocol === "https:" ? "wss:" : "ws:";
  return url;
}

/** Never rejects: a relay without `/config.json` is used with the defaults. */
export async function fetchSiteConfig(page: string): Promise<SiteConfig> {
  try {
    const response = await fetch(new URL("config.json", page), { signal: AbortSignal.timeout(CONFIG_TIMEOUT_MS) });
    return (response.ok && parseSiteConfig(await response.text())) || DEFAULT_CONFIG;
  } catch {
    return DEFAULT_CONFIG;
  }
}

export function hasTurn(servers: readonly RTCIceServer[]): boolean {
  return servers.some(({ urls }) => [urls].flat().some((url) => /^turns?:/i.test(url)));
}

export function iceServers({ stun, turn, turn_user, turn_cred }: IceServers): RTCIceServer[] {
  const servers: RTCIceServer[] = [];
  if (stun) servers.push({ urls: stun });
  // A browser refuses to make any connection if it is given TURN without credentials.
  if (turn && turn_user && turn_cred) servers.push({ urls: turn, username: turn_user, credential: turn_cred });
  return servers;
}
