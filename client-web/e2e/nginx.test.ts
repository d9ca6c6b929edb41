// The site under a sub-path of Debian's nginx, with the snippet that we ship and the usual changes to it.
import { readFileSync } from "node:fs";
import { expect, test } from "./rig";

import { reservePort } from "./rig/ports";
import { Program } from "./rig/programs";
import { startNginx } from "./rig/services";

const SNIPPET = readFileSync(new URL("../../config/nginx.conf", import.meta.url), "utf8");

/** Each has its changes to the snippet, and the path at which the start page is opened. */
const PROXIES = {
  "keeps the prefix": { changes: [], start: "/meet" },
  "strips the prefix": {
    changes: [
      ["location /meet {", "location /meet/ {"],
      [":24319;", ":24319/;"],
    ],
    start: "/meet",
  },
  "rewrites Host": { changes: [[/^ *proxy_set_header (X-Forwarded-)?Host .*$/gm, ""]], start: "/meet/" },
};

for (const [title, { changes, start }] of Object.entries(PROXIES)) {
  test(`pages, links, TURN, downloads and rift work behind an nginx that ${title}`, async ({ rig }) => {
    const port = await reservePort();
    const origin = `http://127.0.0.1:${port}`;
    await rig.startServer({ config: rig.file("site.toml", `[server]\npublic_url = "${origin}/meet"\n`) });
    let snippet = SNIPPET;
    for (const [from, to] of [...changes, [/http:\/\/127\.0\.0\.1:24319/, rig.server.url]]) {
      expect(snippet).toMatch(from);
      snippet = snippet.replace(from, to);
    }
    await startNginx(rig, `server { listen 127.0.0.1:${port};\n${snippet}\n}`, port);

    const failures = [];
    const note = (response) => response.status() >= 400 && failures.push(response.url());
    const laptop = await rig.open(origin + start, { name: "Laptop", prepare: (page) => page.on("response", note) });
    await laptop.press("New room");
    await laptop.press("Join", "Invite");
    const link = await laptop.page.getByLabel("Invite link", { exact: true }).inputValue();
    expect([link, link.split("#")[0]]).toEqual([laptop.page.url(), `${origin}/meet/room`]);
    await laptop.press("Close");
    await laptop.expectHeadCount(1);
    await laptop.say("/relay-test");
    await expect(laptop.page.getByText("The server is connected. Its TURN server works")).toBeVisible();

    // The link is all that rift is given.
    const notes = rig.file("notes.bin", 100_000);
    const env = { XDG_DATA_HOME: rig.root, RIFT_SECRET: link };
    const sender = rig.track(new Program("rift", ["send", notes], env));
    expect((await laptop.expectDownload("notes.bin", notes)).url()).toContain(`${origin}/meet/download/`);
    await sender.expectSuccess();

    await laptop.press("Leave");
    await laptop.page.getByRole("link", { name: "Conclave" }).click();
    await expect(laptop.button("New room")).toBeVisible();
    await expect(laptop.page).toHaveURL(`${origin}/meet/`);
    expect(failures).toEqual([]);
  });
}
