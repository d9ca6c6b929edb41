// Saves every page, and meetings of 1, 2, 6 and 12, at 360 and 1440 px in both themes, for a look after a change.
import { expect, SECRET, test } from "./rig";
import { drawDevices, LANDSCAPES } from "./rig/drawings";
import { AUTH_KEY, accounts, GroupServer, PASSWORD } from "./rig/group";

const SIZES = { phone: { width: 360, height: 740 }, desk: { width: 1440, height: 900 } };
const ROOM = `Release planning#${SECRET}`;
const NAMES = "Studio,Phone,Tablet,Workshop,Reading room,Kitchen,Garden,Lab,Attic,Front desk,Library".split(",");
const drawn = (number) => (page) => page.addInitScript(drawDevices, LANDSCAPES[number % LANDSCAPES.length]);

/** `arrange` runs at each size, before its two pictures. */
async function shoot({ page }, name, arrange) {
  for (const [device, size] of Object.entries(SIZES)) {
    await page.setViewportSize(size);
    // The page hears of its new size in the next frame.
    await page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));
    await arrange?.(device);
    for (const colorScheme of ["light", "dark"]) {
      await page.emulateMedia({ colorScheme });
      await page.screenshot({
        path: `test-results/gallery/${name}-${device}-${colorScheme}.png`,
        animations: "disabled",
      });
    }
  }
}

test("pages and dialogs", async ({ rig }) => {
  await rig.startBrowser({ cameras: 2 });
  const laptop = await rig.open(`/room#${ROOM}`, { prepare: drawn(0), locale: process.env.LANGUAGE ?? "en-GB" });
  const press = (selector) => laptop.page.locator(selector).first().click();
  await laptop.page.locator("#name").fill("Laptop");
  for (const control of [".camera", ".microphone", "summary"]) await press(control);
  await shoot(laptop, "join");
  await press("[type=submit]");
  await press(".invite");
  await shoot(laptop, "invite", () => expect(laptop.page.locator(".qr")).toBeVisible());
  await laptop.page.keyboard.press("Escape");
  await press(".split > :last-child");
  for (const group of ["audio", "video", "privacy"])
    await shoot(laptop, `settings-${group}`, () => press(`#tab-${group}`));
  await laptop.page.keyboard.press("Escape");
  await expect(laptop.page.getByRole("dialog")).toBeHidden();
  await laptop.page.keyboard.press("?");
  await shoot(laptop, "keys");
  await laptop.page.keyboard.press("Escape");
  const start = await rig.open("/", { beside: laptop });
  await shoot(start, "start", () => expect(start.page.locator(".occupied")).toBeVisible());
});

test("meetings", async ({ rig }) => {
  test.setTimeout(400_000);
  const laptop = await rig.join("Laptop", { fragment: ROOM, prepare: drawn(0), locale: "en-GB" });
  const panel = async (name, open) => {
    const button = laptop.page.getByRole("button", { name: new RegExp(`^${name}`) });
    if ((await button.getAttribute("aria-expanded")) !== String(open)) await button.click();
  };
  const stage = (videos) => async (device) => {
    await panel("Members", false);
    await panel("Chat", device === "desk");
    await expect(laptop.page.locator(".pictured")).toHaveCount(videos);
  };
  await laptop.press("Camera");
  await shoot(laptop, "1", stage(1));

  const others = [];
  async function grow(count) {
    for (const name of NAMES.slice(others.length, count - 1)) {
      // They watch nobody, which keeps twelve within one machine.
      const params = "&optional_video_default_enable=0";
      const member = await rig.join(name, {
        fragment: ROOM,
        params,
        prepare: drawn(others.length + 1),
        viewport: SIZES.phone,
      });
      if (name !== "Workshop") await member.press("Camera");
      others.push(member);
    }
  }
  await grow(2);
  await others[0].press("Microphone");
  await shoot(laptop, "2", stage(2));

  await grow(6);
  for (const [member, text] of [
    [others[1], "/raise"],
    [others[3], "/raise"],
    [others[2], "The notes are at https://example.org/notes."],
    [others[1], "/me is on the train"],
  ]) {
    await member.show("Chat");
    await member.say(text);
  }
  await laptop.say("Thanks. Shall we start?");
  await shoot(laptop, "6", stage(5));
  await shoot(laptop, "6-chat", async () => {
    await panel("Chat", true);
    await laptop.say("/help");
  });
  await laptop.press("Dismiss");
  await shoot(laptop, "6-members", () => panel("Members", true));
  await others[0].press("More", "Share screen");
  await shoot(laptop, "6-screen", stage(6));
  await shoot(laptop, "6-menu", async (device) => {
    await laptop.page.keyboard.press("Escape");
    await stage(6)(device);
    await laptop.press(device === "desk" ? "Options for Phone" : "More");
  });
  await laptop.page.keyboard.press("Escape");

  await grow(12);
  await shoot(laptop, "12-screen", stage(10));
  await others[0].press("More", "Stop sharing");
  await shoot(laptop, "12", stage(10));
});

test("translations", async ({ rig }) => {
  const laptop = await rig.host("Laptop", { prepare: drawn(0), viewport: SIZES.phone });
  const phone = await rig.guest("Phone", laptop, { prepare: drawn(1), viewport: SIZES.phone });
  const studio = await rig.arrive("Studio", { viewport: SIZES.phone });
  await phone.press("Camera");
  await phone.show("Chat");
  await phone.offer(rig.file("notes.txt", 1000));
  for (const line of ["/raise", "/msg Laptop Can we start?"]) await phone.say(line);
  await expect(laptop.button("Admit Studio")).toBeVisible();
  const { page } = laptop;
  const press = (selector) => page.locator(selector).first().click();
  const close = () => page.keyboard.press("Escape");

  for (const language of ["de", "es", "ja"]) {
    const save = (name, shown = page) =>
      shown.screenshot({ path: `test-results/gallery/${language}-${name}.png`, animations: "disabled" });
    async function open(name, opener, content) {
      await press(opener);
      await expect(page.locator(content).first()).toBeVisible();
      await save(name);
    }
    for (const member of [laptop, studio]) {
      await member.set("language", language);
      await expect(member.page.locator("html")).toHaveAttribute("lang", language);
    }
    await save("lobby", studio.page);
    await save("stage");
    await open("invite", ".invite", ".qr").then(close);
    await open("tile-menu", "figure [popovertarget]", ".menu button").then(close);
    await open("more", "footer [popovertarget]:has(.lucide-ellipsis)", ".menu button");
    await open("settings", ".menu button:has(.lucide-settings)", "dialog.settings").then(close);
    await open("members", ".panels-row > :nth-child(1)", ".members");
    await open("member", '.members .person:has-text("Phone")', "dialog").then(close);
    await open("chat", ".panels-row > :nth-child(2)", ".chat");
    await press(".panels-row > :nth-child(2)");
  }
});

test("groups", async ({ rig }) => {
  test.setTimeout(400_000);
  const users = accounts({ Studio: "op", Laptop: "present", Phone: "observe" });
  const files = {
    choir: {
      displayName: "Tuesday choir",
      description: "Rehearsals for the spring concert, every week at seven.",
      welcome: "Welcome. The scores are at https://example.org/scores.",
      contact: "choir@example.org",
      public: true,
      "allow-recording": true,
      "auto-subgroups": true,
      users,
      "wildcard-user": { password: { type: "wildcard" }, permissions: "present" },
    },
    library: { displayName: "Reading room", description: "Quiet company while you work.", public: true, users },
    workshop: { displayName: "Workshop", public: true, users, authPortal: `${rig.url}/login`, authKeys: [AUTH_KEY] },
    attic: '{"max-client": 3',
  };
  await GroupServer.start(rig, files, { administrators: accounts({ Studio: "admin" }) });
  const options = (number) => ({ prepare: drawn(number), locale: "en-GB" });
  const studio = await rig.open("/group/choir/", options(0));
  const close = () => studio.page.keyboard.press("Escape");
  const panel = (member, name) => async (device) => {
    await member.show(name);
    if (device === "phone" && name === "Chat") await member.page.locator(".panels-row [aria-expanded=true]").click();
  };
  await shoot(studio, "group-no-secret", () => studio.expectHeading("Tuesday choir"));
  await studio.press("Use a secret");
  await shoot(studio, "group-secret-dialog");
  await studio.press("Make a link with a secret");
  await expect(studio.page).toHaveURL(/#/);
  rig.secret = new URL(studio.page.url()).hash.slice(1);
  await studio.press("Camera");
  await studio.signIn("Studio", "wrong");
  await shoot(studio, "group-sign-in", () => expect(studio.alert("wrong")).toBeVisible());
  await studio.signIn("Studio", PASSWORD);
  await studio.show("Chat");
  await studio.say("We start with page twelve.");
  const tablet = await rig.enter("Tablet", { ...options(1), password: "" });
  await tablet.press("Camera");
  await tablet.say("I have it.");
  const phone = await rig.enter("Phone", options(2));
  await studio.say("From the top, then.");
  await shoot(phone, "group-observer", async (device) => {
    await panel(phone, "Chat")(device);
    await studio.say("/caption Softly, and a little slower than last week.");
    await expect(phone.page.locator(".pictured")).toHaveCount(2);
  });
  await studio.command("/wall We stop in five minutes.");
  await shoot(phone, "group-warning", () => phone.show("Chat"));
  const laptop = await rig.enter("Laptop", { ...options(3), fragment: "" });
  await shoot(laptop, "group-elsewhere");

  await studio.page.getByRole("note").getByRole("button").click();
  await studio.command("/invite Garden 2h", "Garden");
  await shoot(studio, "group-invite-command", () => studio.show("Chat"));
  await studio.press("Invite", "Create invitation");
  await shoot(studio, "group-invitation", () => expect(studio.page.locator(".qr")).toBeVisible());
  await studio.press("All invitations");
  await shoot(studio, "group-invite", () => expect(studio.page.locator(".invitations")).toBeVisible());
  await close();
  await studio.show("Chat");
  await studio.say("/listtokens");
  await shoot(studio, "group-listtokens", () => studio.show("Chat"));
  await studio.command("/ban Phone");
  await studio.command("/lock We are recording until eight.");
  await shoot(studio, "group-members", async () => {
    await close();
    await studio.show("Members");
    await studio.press("Operator's tools");
  });
  await studio.press("Subgroups");
  await shoot(studio, "group-subgroups");
  await close();
  await studio.openDialog("Tablet");
  await shoot(studio, "group-member");
  await studio.press("Kick");
  await studio.page.keyboard.type("Come back after the break.");
  await shoot(studio, "group-kick");
  await studio.page.keyboard.press("Enter");
  await shoot(tablet, "group-kicked", () => tablet.expectHeading("An operator removed you"));
  await tablet.press("Back to sign-in");
  await tablet.signIn("Tablet");
  await shoot(tablet, "group-locked", () => tablet.expectHeading("This group is locked"));

  const page = await rig.open("/", { beside: studio });
  await shoot(page, "group-start", () => page.page.locator(".group-field").scrollIntoViewIfNeeded());
  await page.page.goto(`${rig.url}/group/attic/`);
  await shoot(page, "group-closed", () => page.expectHeading(/closed/));
  await page.page.goto(`${rig.url}/group/workshop/?token=old#${SECRET}`);
  await shoot(page, "group-token", () => page.expectHeading("Workshop"));
  await page.press("Sign in with a password instead");
  await shoot(page, "group-portal");
  await page.page.goto(`${rig.url}/stats`);
  await page.page.getByLabel("Your name").fill("Studio");
  await page.page.getByLabel("Password").fill(PASSWORD);
  await shoot(page, "group-stats-sign-in");
  await page.press("Sign in");
  await shoot(page, "group-stats", () => expect(page.page.locator(".figures")).toBeVisible());
  await GroupServer.start(rig, files, { plainRooms: false });
  await page.page.goto(`${rig.url}/room#${SECRET}`);
  await shoot(page, "group-only", () => page.expectHeading(/only groups/));
  await page.page.goto(rig.url);
  await shoot(page, "group-only-start", () => expect(page.page.locator(".groups")).toBeVisible());
});
