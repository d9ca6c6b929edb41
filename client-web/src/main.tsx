// Starts the page.
import { render } from "preact";
import { fetchSiteConfig } from "./room/site";
import { App } from "./ui/app";
import { applyAppearance } from "./ui/appearance";
import { speak } from "./ui/i18n";
import "./ui/styles/base.css";
import "./ui/styles/pages.css";
import "./ui/styles/meeting.css";
import "./ui/styles/stage.css";
import "./ui/styles/panel.css";
import "./ui/styles/members.css";
import "./ui/styles/dialog.css";

const config = fetchSiteConfig(location.href);
void config.then(({ appearance }) => applyAppearance(appearance));
void speak(navigator.languages);
render(<App config={config} />, document.getElementById("app") ?? document.body);
