// Sets and repairs the codec parameters in a description, where browsers have no other way.

/** In kbit/s. Browsers start at 300, at which the first picture is late and blurred. No sender exceeds its share. */
const START_BITRATE = 900;

/**
 * In our own description it makes the decoder keep both channels. In the peer's it makes our encoder send both, which
 * speech is better without: Opus then keeps the modes that can repair a lost packet.
 */
export function withStereo(sdp: string, stereo: boolean): string {
  const opus = new Set(Array.from(sdp.matchAll(/^a=rtpmap:(\d+) opus\//gim), ([, type]) => type));
  return sdp.replace(/^a=fmtp:(\d+) ([^\r\n]*)/gm, (line, type: string, parameters: string) => {
    if (!opus.has(type)) return line;
    const others = parameters.split(";").filter((parameter) => !/^\s*stereo=/.test(parameter));
    const changed = stereo ? [...others, "stereo=1"] : others;
    return `a=fmtp:${type} ${changed.join(";") || "stereo=0"}`;
  });
}

/** For the peer's description. It concerns VP8, which every pair has and most use. Other browsers ignore it. */
export function withQuickStart(sdp: string): string {
  return sdp.replace(/^a=rtpmap:(\d+) VP8\/90000(\r?\n)/gm, (line, type: string, end: string) =>
    sdp.includes(`a=fmtp:${type} `) ? line : `${line}a=fmtp:${type} x-google-start-bitrate=${START_BITRATE}${end}`,
  );
}

/**
 * For the peer's description. After Chromium has renumbered a section's codecs, Firefox's next offer can keep feedback
 * lines for numbers that the section does not list, and Chromium then refuses the whole offer.
 */
export function withoutStrayFeedback(sdp: string): string {
  const clean = (section: string): string => {
    const types = new Set(/^m=.*/.exec(section)?.[0].split(" ").slice(3));
    return section.replace(/^a=rtcp-fb:(\d+) .*\r?\n/gm, (line, type: string) => (types.has(type) ? line : ""));
  };
  return sdp
    .split(/^(?=m=)/m)
    .map(clean)
    .join("");
}
