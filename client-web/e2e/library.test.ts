// The room library's example front end meets the full client.
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "vite";
import { expect, SECRET, test } from "./rig";

test("the minimal front end sees, is seen, and chats", async ({ rig }) => {
  const outDir = rig.folder("minimal");
  const root = fileURLToPath(new URL("../examples/minimal", import.meta.url));
  await build({ root, base: "./", configFile: false, logLevel: "error", build: { outDir } });
  const serve = (route) => route.fulfill({ path: join(rig.root, new URL(route.request().url()).pathname) });
  const minimal = await rig.open(`/minimal/index.html#${SECRET}?username=Kiosk`, {
    prepare: (page) => page.route("**/minimal/**", serve),
    // A page that the test itself serves counts as one from the internet.
    permissions: ["camera", "microphone", "local-network-access"],
  });
  const laptop = await rig.join("Laptop", { params: "&video_resolution=320" });
  await expect(minimal.page.locator("#status")).toHaveText("joined, with: Laptop");

  await laptop.press("Camera");
  await expect(minimal.page.locator("video")).toHaveJSProperty("videoWidth", 320);
  await minimal.press("Share camera and microphone");
  await Promise.all([laptop.expectFrames("Kiosk"), laptop.expectVoices(1)]);
  await minimal.say("hello");
  await laptop.expectChat(["hello"]);
  await laptop.say("welcome");
  await expect(minimal.page.locator("#chat")).toHaveText("Kiosk: hello\nLaptop: welcome");
});
