// Holds a connection to a group's codecs, by taking the others out of each description that we send or are sent.
// Neither side can then agree to them, whatever the peer's client would allow.
import type { TrackKind } from "../packets";

const CODECS: Readonly<Record<TrackKind, readonly string[]>> = {
  audio: ["opus", "g722", "pcmu", "pcma"],
  video: ["vp8", "vp9", "av1", "h264"],
};
/** They carry or repair another codec's frames, or none at all. */
const AUXILIARY: readonly string[] = ["rtx", "red", "ulpfec", "flexfec-03", "cn", "telephone-event"];
/** These numbers need no `rtpmap` line. */
const STATIC_TYPES: Readonly<Record<string, string>> = { 0: "pcmu", 8: "pcma", 9: "g722" };

/** The names that we know, in one order. Empty stands for any codec. */
export function knownCodecs(names: readonly string[]): string[] {
  return [...CODECS.audio, ...CODECS.video].filter((codec) => names.some((name) => name.toLowerCase() === codec));
}

/** A group with `opus` alone has no video. */
export function allowsKind(codecs: readonly string[], kind: TrackKind): boolean {
  return codecs.length === 0 || CODECS[kind].some((codec) => codecs.includes(codec));
}

export function withCodecs(sdp: string, codecs: readonly string[]): string {
  if (codecs.length === 0) return sdp;
  const sections = sdp.split(/^(?=m=)/m);
  return sections.map((section) => (/^m=(audio|video) /.test(section) ? narrow(section, codecs) : section)).join("");
}

function narrow(section: string, codecs: readonly string[]): string {
  const [head = ""] = section.split(/\r?\n/, 1);
  const [words, rest] = [head.split(" "), section.slice(head.length)];
  const names = new Map(Array.from(rest.matchAll(/^a=rtpmap:(\d+) ([^/\s]+)/gm), ([, type, name]) => [type, name]));
  // What `rtx` repeats, or what the `red` of audio wraps.
  const bases = new Map(
    Array.from(rest.matchAll(/^a=fmtp:(\d+) (?:apt=|(?=\d+\/))(\d+)/gm), ([, type, of]) => [type, of]),
  );
  const nameOf = (type: string): string => (names.get(type) ?? STATIC_TYPES[type] ?? "").toLowerCase();
  const isAllowed = (type: string): boolean => codecs.includes(nameOf(type));
  const isAuxiliary = (type: string): boolean => AUXILIARY.includes(nameOf(type));

  const types = words.slice(3);
  // A section cannot be without a codec, so nothing may flow on it.
  if (!types.some(isAllowed)) return inactive(section);
  const kept = new Set(
    types.filter((type) => {
      const base = bases.get(type) ?? type;
      return isAllowed(type) || (isAuxiliary(type) && (isAllowed(base) || isAuxiliary(base)));
    }),
  );
  const lines = rest.replace(/^a=(?:rtpmap|fmtp|rtcp-fb):(\d+) .*\r?\n?/gm, (line, type: string) =>
    kept.has(type) ? line : "",
  );
  return [...words.slice(0, 3), ...kept].join(" ") + lines;
}

function inactive(section: string): string {
  const undirected = section.replace(/^a=(?:sendrecv|sendonly|recvonly|inactive)\b.*\r?\n?/gm, "");
  return `${undirected.trimEnd()}\r\na=inactive\r\n`;
}
