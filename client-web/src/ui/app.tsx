// Picks the page from the address, and follows it when the fragment changes.
import { batch, type Signal, signal } from "@preact/signals";
import type { VNode } from "preact";
import { hasCurves } from "../room/identity/identity";
import type { SiteConfig } from "../room/packets";
import { type Destination, readDestination } from "./destination";
import { around, t } from "./i18n";
import { DownloadCheck, GroupPage, OnlyGroupsPage, StartPage, StatisticsPage } from "./lazy";
import { IS_GROUP, PAGE } from "./location";
import { Page } from "./page";
import { followLink } from "./preferences";
import { RoomPage } from "./room-page";

const destination = signal<Destination | null>(null);
/** Null for the moment that it takes to find out. */
const capable = signal<boolean | null>(null);

export const hasOnlyGroups: Signal<boolean> = signal(false);

export function followAddress(): void {
  const read = (): void =>
    batch(() => {
      destination.value = readDestination();
      followLink(destination.value?.link.params ?? new Map());
    });
  void hasCurves().then((answer) => {
    capable.value = answer;
  });
  read();
  addEventListener("hashchange", read);
}

export function App({ config }: { config: Promise<SiteConfig> }): VNode | null {
  if (!isSecureContext) return <InsecurePage />;
  if (PAGE === "swtest") return <DownloadCheck />;
  if (PAGE === "stats") return <StatisticsPage />;
  if (capable.value === null) return null;
  if (!capable.value) return <OutdatedPage />;
  if (IS_GROUP) return <GroupPage config={config} />;
  if (!destination.value) return <StartPage config={config} />;
  if (hasOnlyGroups.value) return <OnlyGroupsPage />;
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
