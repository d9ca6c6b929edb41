// Picks the page from the address, and follows it when the fragment changes.
import { signal } from "@preact/signals";
import type { VNode } from "preact";
import { hasCurves } from "../room/identity/identity";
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

/** Null for the moment that it takes to find out. */
const capable = signal<boolean | null>(null);
void hasCurves().then((answer) => {
  capable.value = answer;
});

export function App({ config }: { config: Promise<SiteConfig> }): VNode | null {
  if (!isSecureContext) return <InsecurePage />;
  const page = location.pathname.split("/").at(-1);
  if (page === "swtest") return <DownloadCheck />;
  if (capable.value === null) return null;
  if (!capable.value) return <OutdatedPage />;
  const link = page === "room" ? parseFragment(fragment.value) : null;
  // The key makes a new link start afresh, with every device off.
  return link ? <RoomPage key={fragment.value} link={link} config={config} /> : <StartPage />;
}

function OutdatedPage(): VNode {
  return (
    <Page>
      <section class="card prose">
        <h1>This browser is too old</h1>
        <p>Conclave needs the X25519 and Ed25519 algorithms to keep a meeting private, and this browser lacks them.</p>
        <p>Update it, or open this link in a current version of Chrome, Edge, Firefox or Safari.</p>
      </section>
    </Page>
  );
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
