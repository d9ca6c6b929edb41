// What a plain room's link shows on a server that has only groups.
import { DoorClosed } from "lucide-preact";
import type { VNode } from "preact";
import { t } from "../i18n";
import { g, whenWorded } from "../i18n/groups";
import { Page } from "../page";

export default whenWorded(function OnlyGroupsPage(): VNode {
  return (
    <Page>
      <section class="card prose centred">
        <DoorClosed class="emblem" />
        <h1>{g.start.noRoomsTitle}</h1>
        <p>{g.start.noRooms}</p>
        <div class="actions">
          <a class="button primary" href="./">
            {t.pages.left.start}
          </a>
        </div>
      </section>
    </Page>
  );
});
