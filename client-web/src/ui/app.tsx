// Picks the page from the address, and follows it when the fragment changes.
import { batch, signal } from "@preact/signals";
import type { VNode } from "preact";
import { hasCurves } from "../room/identity/identity";
import { RoomKeys } from "../room/keys";
import { parseFragment, type RoomLink } from "../room/link";
import type { SiteConfig } from "../room/packets";
import { DownloadCheck } from "./download-check";
import { around, t } from "./i18n";
import { Page } from "./page";
import { followLink } from "./preferences";
import { RoomPage } from "./room-page";
import { StartPage } from "./start-page";

const page = location.pathname.split("/").at(-1);
const destination = signal<{ fragment: string; link: RoomLink; keys: Promise<RoomKeys> } | null>(null);
/** Null for the moment that it takes to find out. */
const capable = signal<boolean | null>(null);

/** Call it first of all: deriving a room's keys is the longest step on the way in, and needs nothing else. */
export function followAddress(): void {
  function read(): void {
    const fragment = location.hash.slice(1);
    const link = page === "room" && isSecureContext ? parseFragment(fragment) : null;
    batch(() => {
      followLink(link?.params ?? new Map());
      destination.value = link && { fragment, link, keys: RoomKeys.derive(link.secret) };
    });
  }
  void hasCurves().then((answer) => {
    capable.value = answer;
  });
  read();
  addEventListener("hashchange", read);
}

export function App({ config }: { config: Promise<SiteConfig> }): VNode | null {
  if (!isSecureContext) return <InsecurePage />;
  if (page === "swtest") return <DownloadCheck />;
  if (capable.value === null) return null;
  if (!capable.value) return <OutdatedPage />;
  if (!destination.value) return <StartPage config={config} />;
  const { fragment, link, keys } = destination.value;
  // The key makes a new link start afresh, with every device off.
  return <RoomPage key={fragment} link={link} keys={keys} config={config} />;
}

function OutdatedPage(): VNode {
  const { title, why, remedy } = t.pages.outdated;
  return (
    <Page>
      <section class="card prose">
        <h1>{title}</h1>
        <p>{why}</p>
        <p>{remedy}</p>
      </section>
    </Page>
  );
}

function InsecurePage(): VNode {
  const { title, why, visitor, operator } = t.pages.insecure;
  return (
    <Page>
      <section class="card prose">
        <h1>{title}</h1>
        <p>{why}</p>
        <p>
          {around(visitor, <code>https://</code>)} {around(operator, <code>localhost</code>)}
        </p>
      </section>
    </Page>
  );
}
