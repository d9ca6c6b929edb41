// Makes other people's text safe to show: bounded, and unable to disguise itself or disturb what is around it.
import { MAX_CHAT_CHARS, MAX_LABEL_CHARS, MAX_NAME_CHARS } from "./limits";

const UNSAFE_IN_A_LINE = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;
/** Prose keeps its line breaks, its tabs, and the marks that right-to-left writing needs; they override nothing. */
const UNSAFE_IN_PROSE = /(?![\n\t\u061c\u200e\u200f])[\p{Cc}\p{Cs}\p{Bidi_Control}]/gu;
/** Shown, not dropped, so that the reader can tell that something was there. */
const REPLACEMENT = "\ufffd";

export function inertName(name: string): string {
  return shorten(name.trim(), MAX_NAME_CHARS).replace(UNSAFE_IN_A_LINE, REPLACEMENT);
}

export function inertLabel(label: string): string {
  return shorten(label.trim(), MAX_LABEL_CHARS).replace(UNSAFE_IN_A_LINE, REPLACEMENT);
}

export function inertChat(text: string): string {
  return shorten(text, MAX_CHAT_CHARS).replaceAll("\r\n", "\n").replace(UNSAFE_IN_PROSE, REPLACEMENT);
}

/** JSON with half of a surrogate pair is malformed to a native client. */
export function wellFormed(text: string): string {
  return text.replace(/\p{Cs}/gu, REPLACEMENT);
}

/** One path component that is not hidden. Browsers then apply their own file system's rules. */
export function inertFileName(label: string): string {
  return inertLabel(label).replace(/[/\\]/g, "_").replace(/^\./, "_") || "file";
}

/** Any other URL would make the page fetch something, and SVG is a document of its own. */
export function isRasterImage(url: string): boolean {
  const header = /^data:image\/(?:png|jpeg|gif|webp|avif|bmp);base64,/.exec(url);
  return header !== null && !/[^A-Za-z\d+/=]/.test(url.slice(header[0].length));
}

function shorten(text: string, limit: number): string {
  if (text.length <= limit) return text;
  return `${text.slice(0, limit - 1).replace(/\p{Cs}$/u, "")}…`;
}
