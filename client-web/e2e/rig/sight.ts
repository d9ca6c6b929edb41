// Looks at a page as a checker of accessibility does, and as a phone's camera does.
import AxeBuilder from "@axe-core/playwright";
import { expect } from "@playwright/test";
import readQrCode from "jsqr";

/** In both themes, of which only the colours differ. */
export async function expectAccessible({ page }) {
  for (const colorScheme of ["light", "dark"]) {
    await page.emulateMedia({ colorScheme });
    await page.evaluate(() =>
      Promise.allSettled(
        document
          .getAnimations()
          .filter((a) => a instanceof CSSTransition)
          .map((a) => a.finished),
      ),
    );
    const axe = new AxeBuilder({ page }).setLegacyMode();
    const { violations } = await (colorScheme === "dark" ? axe.withRules("color-contrast") : axe).analyze();
    expect(violations.flatMap(({ id, nodes }) => nodes.map((n) => `${id}: ${n.html} ${n.failureSummary}`))).toEqual([]);
  }
}

/** Reads a QR code off the screen. */
export async function scan(code) {
  const [data, width, height] = await code.page().evaluate(
    async (png) => {
      const picture = await createImageBitmap(new Blob([Uint8Array.fromBase64(png)]));
      const pen = new OffscreenCanvas(picture.width, picture.height).getContext("2d");
      pen.drawImage(picture, 0, 0);
      const { data, width, height } = pen.getImageData(0, 0, picture.width, picture.height);
      return [new Uint8Array(data).toBase64(), width, height];
    },
    (await code.screenshot()).toString("base64"),
  );
  return readQrCode(new Uint8ClampedArray(Buffer.from(data, "base64")), width, height)?.data;
}
