// What makes the client fit for everyone: preferences, languages, known rooms, the keyboard, and screen readers.
import { expect, SECRET, test } from "./rig";
import { expectAccessible } from "./rig/sight";

test("a preference comes from the link, the settings or the console, and only a link's is not stored", async ({
  rig,
}) => {
  const old = '{"version":1,"username":"Laptop","sealed_only":true,"from_the_future":[1]}';
  const prepare = (page) => page.addInitScript((text) => (localStorage["conclave.preferences"] ??= text), old);
  const params = "microphone_gain=1.5&video_fps=7.5&video_resolution=320&camera_facing_mode=environment&rnnoise=maybe";
  const laptop = await rig.open(`/room#${SECRET}?${params}`, { prepare });
  const field = (label) => laptop.page.getByRole("dialog").getByLabel(label, { exact: true });
  await expect(laptop.page.getByLabel("Your name")).toHaveValue("Laptop");
  await laptop.press("Camera", "Settings");
  await expect(field("Gain")).toHaveValue("1.5");
  await expect(field("Remove background noise")).toBeChecked();
  const camera = () => laptop.page.evaluate(() => observed.tracks.at(-1)?.getSettings());
  await expect.poll(camera).toMatchObject({ width: 320, frameRate: 7.5 });
  expect(await laptop.page.evaluate(() => observed.tracks[0].getConstraints().facingMode)).toBe("environment");

  await field("Echo cancellation").uncheck();
  await laptop.set("video_resolution", 640);
  await expect.poll(camera).toMatchObject({ width: 640 });
  await expect(laptop.set("video_fps", "fast")).rejects.toThrow("not a valid value");
  await expect(laptop.set("colour", 1)).rejects.toThrow("There is no preference");
  expect(JSON.parse(await laptop.page.evaluate(() => localStorage["conclave.preferences"]))).toEqual({
    ...JSON.parse(old),
    echo_cancellation: false,
    video_resolution: 640,
  });
  await laptop.page.goto(`${rig.url}/`);
  await laptop.press("Settings");
  await laptop.page.getByRole("tab", { name: "Audio" }).click();
  await expect(field("Gain")).toHaveValue("1");
  await expect(field("Echo cancellation")).not.toBeChecked();
});

test("the page speaks the browser's language, the link's or the chosen one, under the server's title", async ({
  rig,
}) => {
  await rig.startServer({ config: rig.file("config.toml", '[appearance]\ntitle = "Studio calls"\naccent = "#fc0"\n') });
  const laptop = await rig.open(`/room#${SECRET}`, { locale: "de-CH" });
  await expect(laptop.page).toHaveTitle("Studio calls");
  await expect(laptop.page.getByRole("link")).toHaveText("Studio calls");
  await expect(laptop.button("Beitreten")).toHaveCSS("color", /^oklch\(0 /);
  await laptop.press("Beitreten");
  await expect(laptop.tiles).toHaveAccessibleName(/^guest-\d{4} \(du\)$/);
  await laptop.set("language", "ja");
  await expect(laptop.button("退出")).toBeVisible();
  await expect(laptop.page.locator("html")).toHaveAttribute("lang", "ja");
  await laptop.page.goto(`${rig.url}/room#${SECRET}?language=es-MX`);
  await expect(laptop.button("Entrar")).toBeVisible();
});

test("the start page lists known rooms with live head counts, and forgets them", async ({ rig }) => {
  const laptop = await rig.join("Laptop", { fragment: `Planning#${SECRET}` });
  await laptop.page.goto(`${rig.url}/room#unlisted?username=Laptop&remember_rooms=0`);
  await laptop.expectHeading("Meeting");
  await laptop.expectHeadCount(1);
  await laptop.page.goto(`${rig.url}/room#${SECRET}?username=Laptop`);
  const start = await rig.open("/", { beside: laptop });
  const rooms = start.page.getByRole("list", { name: "Your rooms" }).getByRole("listitem");
  await expect.poll(() => start.page.evaluate(() => localStorage["conclave.rooms"].split("secret").length)).toBe(3);
  await start.page.reload();
  await expect(rooms).toHaveText([/orbit…1 there now/, /PlanningNobody there/]);
  const other = await rig.scripted();
  await expect(rooms.first()).toContainText("2 there now");
  other.leave();
  await expect(rooms.first()).toContainText("1 there now");
  expect(await start.page.content()).not.toContain("velvet");
  await expectAccessible(start);

  await start.press("Forget orbit…");
  await rooms.getByRole("button").first().click();
  await start.expectHeading("Planning");
  await start.set("remember_rooms", false);
  expect(await start.page.evaluate(() => localStorage["conclave.rooms"])).toBe('{"version":1,"rooms":[]}');
});

test("a meeting is held by keyboard alone, and axe finds nothing on the way", async ({ rig }) => {
  const laptop = await rig.host("Laptop");
  const phone = await rig.open(`/room#${rig.secret}?video_resolution=160&video_fps=2`, { name: "Phone" });
  const { keyboard } = phone.page;
  async function tabTo(target, key = "Enter") {
    await expect(target).toBeVisible();
    for (let tabs = 0; !(await target.evaluate((element) => element === document.activeElement)); tabs++) {
      expect(tabs).toBeLessThan(40);
      await keyboard.press("Tab");
    }
    await keyboard.press(key);
  }
  await tabTo(phone.button("Camera"));
  await tabTo(phone.page.getByText("Privacy options"));
  await expect(phone.page.getByLabel("Hide my address")).toBeVisible();
  await expectAccessible(phone);
  await tabTo(phone.page.getByLabel("Your name"), "End");
  await keyboard.type("Phone\n");
  await phone.expectHeading("You are in the lobby");
  await expectAccessible(phone);
  await laptop.show("Members");
  await expect(laptop.button("Admit Phone")).toBeVisible();
  await expectAccessible(laptop);
  await laptop.press("Admit Phone", "Chat and files");
  await phone.expectHeadCount(2);

  await laptop.offer(rig.file("notes.txt", 10));
  for (const line of [`See ${rig.url}/version`, "/me waves", "/msg Phone psst", "/raise"]) await laptop.say(line);
  await tabTo(phone.page.getByLabel("Message"), "End");
  await keyboard.type("/help\n");
  await tabTo(phone.button("Options for Laptop"));
  await expect(phone.button("Pin")).toBeVisible();
  await expectAccessible(phone);
  await tabTo(phone.button("Pin"));
  await expect(phone.button("Options for Laptop")).toBeFocused();

  for (const opener of ["Invite", "Audio settings"]) {
    await tabTo(phone.button(opener));
    await expect(phone.page.getByRole("dialog")).toBeVisible();
    if (opener !== "Invite") await tabTo(phone.page.getByRole("tab", { name: "Audio" }), "ArrowRight");
    await expectAccessible(phone);
    await keyboard.press("Escape");
    await expect(phone.button(opener)).toBeFocused();
  }
  await tabTo(phone.button("Members"));
  await tabTo(phone.row("Laptop").getByRole("button"));
  await expect(phone.page.getByRole("dialog")).toBeVisible();
  await expectAccessible(phone);
  await keyboard.press("Escape");
  await phone.page.setViewportSize({ width: 360, height: 740 });
  await expectAccessible(phone);
  await tabTo(phone.button("Leave"));
  await expect(phone.button("Go back in")).toBeFocused();
});
