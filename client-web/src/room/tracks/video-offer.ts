// Leaves out of a video's offer what no call here uses. Each such line would travel twice in every negotiation.

const REPAIR = /^video\/(rtx|red|ulpfec)$/i;
/** For simulcast, for a server that steers playout, and for statistics that we do not read. */
const UNUSED_EXTENSION = /(rtp-stream-id|toffset|playout-delay|video-timing|video-content-type)$/;

interface HeaderExtension {
  readonly uri: string;
  readonly direction: RTCRtpTransceiverDirection;
}

/** TypeScript's DOM types lack these, and so do some browsers, whose offers are then longer. */
interface Trimmable extends RTCRtpTransceiver {
  getHeaderExtensionsToNegotiate?(): HeaderExtension[];
  setHeaderExtensionsToNegotiate?(extensions: HeaderExtension[]): void;
}

export function trimVideoOffer(transceiver: Trimmable): void {
  transceiver.setCodecPreferences?.(RTCRtpReceiver.getCapabilities("video")?.codecs.filter(isWorthOffering) ?? []);
  transceiver.setHeaderExtensionsToNegotiate?.(
    (transceiver.getHeaderExtensionsToNegotiate?.() ?? []).map(({ uri, direction }) => ({
      uri,
      direction: UNUSED_EXTENSION.test(uri) ? "stopped" : direction,
    })),
  );
}

/** Each codec that can be preferred, in the variants that all who have it share, and what repairs lost packets. */
function isWorthOffering({ mimeType, sdpFmtpLine = "" }: RTCRtpCodec): boolean {
  const parameters = new URLSearchParams(sdpFmtpLine.replace(/;\s*/g, "&"));
  switch (mimeType.toLowerCase()) {
    case "video/vp8":
      return true;
    case "video/vp9":
      return (parameters.get("profile-id") ?? "0") === "0";
    case "video/av1":
      return (parameters.get("profile") ?? "0") === "0";
    case "video/h264":
      // Baseline, constrained or not: the first is in every browser, and the second in more hardware encoders.
      return parameters.get("packetization-mode") === "1" && /^42/.test(parameters.get("profile-level-id") ?? "");
    default:
      return REPAIR.test(mimeType);
  }
}
