// Finds the system's Chromium, and the flags that give it fake devices and keep it off the internet.
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

/** Reaches the test's server without being localhost, so a page from it is not a secure context. */
export const INSECURE_HOST = "insecure.test";

/**
 * What Chromium gets ready unseen for each new profile, at over a second of CPU: the address bar's suggestions, which
 * are web pages, and a process for a next page.
 */
const PRELOADING = ["WebUIOmniboxPopup", "WebUIOmniboxAimPopup", "SpareRendererForSitePerProcess"];
/** Chromium heeds only the last `--disable-features`, so ours has to repeat those of Playwright's that apply here. */
const PLAYWRIGHT_DISABLES = [
  "AimEnabled",
  "AvoidCorsURLLoaderRestartOnRedirect",
  "AvoidUnnecessaryBeforeUnloadCheckSync",
  "DestroyProfileOnBrowserClose",
  "HttpsFirstBalancedModeAutoEnable",
  "HttpsUpgrades",
  "LensOverlay",
  "MediaRouter",
  "NetworkTimeServiceQuerying",
  "OptimizationHints",
  "PaintHolding",
  "PreconnectToSearch",
  "SuppressFullscreenFromUnfocusedView",
  "ThirdPartyStoragePartitioning",
];

/** Prompts are denied, so a profile has only the permissions it is given. A screen needs `acceptPrompts`. */
export function launchOptions({ cameras = 1, fps = 10, acceptPrompts = false, preloading = false, args = [] } = {}) {
  return {
    executablePath: findProgram("CHROMIUM", ["chromium", "chromium-browser"]),
    args: [
      `--use-fake-device-for-media-stream=device-count=${cameras},fps=${fps}`,
      acceptPrompts ? "--use-fake-ui-for-media-stream" : "--deny-permission-prompts",
      `--host-resolver-rules=MAP ${INSECURE_HOST} 127.0.0.1`,
      ...(preloading ? [] : [`--disable-features=${[...PLAYWRIGHT_DISABLES, ...PRELOADING]}`]),
      "--no-proxy-server",
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-domain-reliability",
      "--disable-quic",
      "--disable-sync",
      "--no-pings",
      ...args,
    ],
  };
}

/** The program that the environment variable names, or else the first of these that is on PATH. */
export function findProgram(variable, names) {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const paths = names.flatMap((name) => folders.map((folder) => join(folder, name)));
  const found = process.env[variable] ?? paths.find((path) => existsSync(path));
  if (!found) throw new Error(`${names[0]} is not on PATH. Install it, or name its program in ${variable}.`);
  return found;
}
