// Starts the system's Firefox. Playwright cannot drive it, so Puppeteer does.
import puppeteer from "puppeteer-core";
import { findProgram } from "./chromium";

/** It saves downloads in that folder, and is closed after the test. */
export async function startFirefox(rig, downloads, preferences = {}) {
  const firefox = await puppeteer.launch({
    browser: "firefox",
    executablePath: findProgram("FIREFOX", ["firefox-esr", "firefox"]),
    extraPrefsFirefox: { "browser.download.folderList": 2, "browser.download.dir": downloads, ...preferences },
  });
  rig.defer(() => firefox.close());
  return firefox;
}
