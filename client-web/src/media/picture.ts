// Turns an image file into one that fits the chat.
import { MAX_CHAT_IMAGE_CHARS } from "../room/limits";

/** Of the longer side. The first whose picture is small enough wins. */
const LENGTHS = [1600, 1200, 800, 400];
const QUALITY = 0.85;

/** Gives a `data:` URL, or null for what is no image. It is always drawn anew, which drops a photo's place and time. */
export async function fitForChat(file: Blob): Promise<string | null> {
  const image = await createImageBitmap(file).catch(() => null);
  if (!image) return null;
  try {
    for (const length of LENGTHS) {
      const url = encode(image, Math.min(1, length / Math.max(image.width, image.height)));
      if (url && url.length <= MAX_CHAT_IMAGE_CHARS) return url;
    }
    return null;
  } finally {
    image.close();
  }
}

function encode(image: ImageBitmap, scale: number): string | null {
  const canvas = document.createElement("canvas");
  canvas.width = Math.max(1, Math.round(image.width * scale));
  canvas.height = Math.max(1, Math.round(image.height * scale));
  const pen = canvas.getContext("2d");
  if (!pen) return null;
  pen.imageSmoothingQuality = "high";
  pen.drawImage(image, 0, 0, canvas.width, canvas.height);
  const webp = canvas.toDataURL("image/webp", QUALITY);
  if (webp.startsWith("data:image/webp")) return webp;
  // JPEG would turn what is transparent black.
  pen.globalCompositeOperation = "destination-over";
  pen.fillStyle = "#fff";
  pen.fillRect(0, 0, canvas.width, canvas.height);
  return canvas.toDataURL("image/jpeg", QUALITY);
}
