// Starts the page.
import { effect } from "@preact/signals";
import { render } from "preact";
import { listHardware } from "./media/hardware";
import { fetchSiteConfig } from "./room/site";
import { App, followAddress, hasOnlyGroups } from "./ui/app";
import { applyAppearance } from "./ui/appearance";
import { speak } from "./ui/i18n";
import { forgetEverything } from "./ui/known-rooms";
import { changePreference, isPassing, preferences } from "./ui/preferences";
import "./ui/styles/base.css";
import "./ui/styles/pages.css";
import "./ui/styles/meeting.css";
import "./ui/styles/stage.css";
import "./ui/styles/panel.css";
import "./ui/styles/members.css";
import "./ui/styles/dialog.css";

const config = fetchSiteConfig(document.baseURI);
followAddress();
void config.then(({ appearance, groups }) => {
  applyAppearance(appearance);
  hasOnlyGroups.value = groups?.plain_rooms === false;
});
Object.assign(window, { change_pref: changePreference });

let spoken = Promise.resolve();
effect(() => {
  const language = preferences.language.value;
  spoken = speak(language === "auto" ? navigator.languages : [language]);
});
effect(() => {
  if (preferences.speaker_device.value !== "") void listHardware();
});
effect(() => {
  // What a link has switched off for one visit must not cost the user the list.
  if (!preferences.remember_rooms.value && !isPassing("remember_rooms")) forgetEverything();
});
void spoken.then(() => render(<App config={config} />, document.getElementById("app") ?? document.body));
