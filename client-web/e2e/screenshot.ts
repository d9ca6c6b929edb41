// Holds a real meeting, with drawings for cameras and screen, and saves it as docs/screenshot.png.
import { fileURLToPath } from "node:url";
import { expect, MIB, SECRET, test } from "./rig";
import { drawDevices, LANDSCAPES } from "./rig/drawings";

const PATH = fileURLToPath(new URL("../../docs/screenshot.png", import.meta.url));

test("a meeting at 1440 px", async ({ rig }) => {
  const secret = `Release planning#${SECRET}`;
  const join = (name, colours) =>
    rig.join(name, {
      fragment: secret,
      viewport: { width: 1440, height: 900 },
      colorScheme: "dark",
      locale: "en-GB",
      prepare: (page) => page.addInitScript(drawDevices, colours),
    });
  const laptop = await join("Laptop", LANDSCAPES[0]);
  const studio = await join("Studio", LANDSCAPES[1]);
  const phone = await join("Phone", LANDSCAPES[2]);
  rig.rift(["--username", "Build server", "send", rig.file("release-candidate.tar.gz", 18 * MIB)], secret);
  await laptop.expectHeadCount(4);

  for (const member of [laptop, studio, phone]) await member.press("Camera", "Microphone");
  await laptop.verify("Studio");
  await studio.press("Share screen");
  const plan = rig.file("release-plan.pdf", 840_000);
  await studio.offer(plan);
  await laptop.expectDownload("release-plan.pdf", plan);
  for (const [member, text] of [
    [studio, "The plan is on screen, and the PDF is above."],
    [phone, "Could the field test start a week earlier?"],
    [laptop, "Yes. The build server is already offering the candidate with rift."],
    [phone, "Perfect 🎉"],
  ]) {
    await member.say(text);
    await expect(laptop.chat).toContainText(text);
  }
  await studio.writePrivatelyTo("Laptop");
  await studio.say("Can you take the next slide?");
  await expect(laptop.chat).toContainText("next slide");
  const screen = laptop.tile("Studio (screen)").locator("video");
  await expect(screen).toHaveJSProperty("videoWidth", 1280);
  for (const tile of ["Studio", "Phone", "Studio (screen)"]) await laptop.expectFrames(tile);
  await laptop.page.getByRole("heading", { level: 1 }).click();
  await laptop.page.screenshot({ path: PATH, animations: "disabled" });
});
