// Finds a site's relay and settings from its address.
import type { SiteConfig } from "./packets";
import { parseSiteConfig } from "./parse";

/** Joining a base relay waits for the settings, so a host that swallows the request must not hold it up for long. */
const CONFIG_TIMEOUT_MS = 5000;
const DEFAULT_CONFIG: SiteConfig = { features: { room_watches: false }, appearance: {}, webrtc: {} };

/** `page` is the base address of any of the site's pages, which may all be under a sub-path. */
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
