// Picks the page from the address, and follows it when the fragment changes.
import { signal } from "@preact/signals";
import type { VNode } from "preact";
import { parseFragment } from "../room/link";
import type { SiteConfig } from "../room/packets";
import { DownloadCheck } from "./download-check";
import { Page } from "./page";
import { RoomPage } from "./room-page";
import { StartPage } from "./start-page";

const fragment = signal(location.hash.slice(1));
addEventListener("hashchange", () => {
  fragment.value = location.hash.slice(1);
});

export function App({ config }: { config: Promise<SiteConfig> }): VNode {
  if (!isSecureContext) return <InsecurePage />;
  const page = location.pathname.split("/").at(-1);
  if (page === "swtest") return <DownloadCheck />;
  const link = page === "room" ? parseFragment(fragment.value) : null;
  // The key makes a new link start afresh, with every device off.
  return link ? <RoomPage key={fragment.value} link={link} config={config} /> : <StartPage />;
}

function InsecurePage(): VNode {
  return (
    <Page>
      <section class="card prose">
        <h1>This page needs HTTPS</h1>
        <p>Browsers offer encryption, cameras and microphones only to pages served over HTTPS or from localhost.</p>
        <p>
          Try this address with <code>https://</code>. If you run the server, put it behind a reverse proxy with a
          certificate, or open it as <code>localhost</code>.
        </p>
      </section>
    </Page>
  );
}
