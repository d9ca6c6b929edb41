// Holds a real meeting, with drawings for cameras and screen, and saves it as docs/screenshot.png.
import { fileURLToPath } from "node:url";
import { expect, MIB, SECRET, test } from "./rig";

const PATH = fileURLToPath(new URL("../../docs/screenshot.png", import.meta.url));

/** Runs in the page. Chromium's fake devices show a test pattern, which says nothing about the product. */
function drawDevices([sky, sun, ...hills]) {
  function film(width, height, draw) {
    const canvas = Object.assign(document.createElement("canvas"), { width, height });
    const pen = canvas.getContext("2d");
    const fill = (colour, path) => {
      pen.fillStyle = colour;
      pen.fill(new Path2D(path));
    };
    const write = (colour, font, text, x, y) => {
      Object.assign(pen, { fillStyle: colour, font: `${font} "Liberation Sans", sans-serif` });
      pen.fillText(text, x, y);
    };
    setInterval(() => draw(fill, write), 100);
    return canvas.captureStream();
  }

  const landscape = (fill) => {
    fill(sky, "M0 0h480v270H0z");
    fill(sun, `M${100 + sky.charCodeAt(2) * 2} 80a30 30 0 1 0 0-1z`);
    fill(hills[0], "M0 170Q110 80 230 160T480 140V270H0z");
    fill(hills[1], "M0 200Q140 250 270 195T480 215V270H0z");
  };
  const slide = (fill, write) => {
    fill("#fbfaf7", "M0 0h1280v734H0z");
    write("#17211f", "bold 54px", "Release plan", 90, 140);
    write("#586562", "26px", "Six weeks, from freeze to launch", 90, 188);
    ["Freeze", "Review", "Field test", "Launch"].forEach((step, row) => {
      const y = 272 + row * 94;
      write("#17211f", "28px", step, 90, y + 36);
      fill("#edefea", `M290 ${y}h900v52H290z`);
      fill(["#99d5c9", "#4fb3a3", "#0f766e", "#e9a23b"][row], `M${290 + row * 200} ${y}h300v52h-300z`);
    });
  };

  const getUserMedia = navigator.mediaDevices.getUserMedia;
  navigator.mediaDevices.getUserMedia = async (wanted) =>
    wanted.video ? film(480, 270, landscape) : getUserMedia(wanted);
  navigator.mediaDevices.getDisplayMedia = async () => film(1280, 734, slide);
}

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
  const laptop = await join("Laptop", ["#bfe0ea", "#fff6d9", "#6fae9b", "#3d7f71"]);
  const studio = await join("Studio", ["#f6d2b0", "#fff3e0", "#d98a6a", "#99524d"]);
  const phone = await join("Phone", ["#39406e", "#e8e6f7", "#5a5c96", "#262a4d"]);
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
