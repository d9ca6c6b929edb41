// Tries a site's TURN server, by sending a message from one connection to another through nothing else.
import { hasTurn } from "./ice";

const TIMEOUT_MS = 10_000;

export type TurnOutcome =
  { readonly kind: "none" | "no_address" | "no_data" } | { readonly kind: "works"; readonly roundTripMs: number };

/** Never rejects. */
export async function checkTurn(iceServers: RTCIceServer[]): Promise<TurnOutcome> {
  if (!hasTurn(iceServers)) return { kind: "none" };
  const ends: RTCPeerConnection[] = [];
  let hasAddress = false;
  let timer: ReturnType<typeof setTimeout> | undefined;

  /** Whole descriptions are passed, candidates included. */
  async function describe(end: RTCPeerConnection): Promise<RTCSessionDescriptionInit> {
    const gathered = new Promise<void>((resolve) => {
      end.onicecandidate = () => resolve();
    });
    await end.setLocalDescription();
    await gathered;
    const description = end.localDescription;
    if (!description?.sdp.includes(" typ relay")) throw new Error("No address.");
    hasAddress = true;
    return description;
  }

  async function roundTrip(): Promise<TurnOutcome> {
    const open = (): RTCPeerConnection => new RTCPeerConnection({ iceServers, iceTransportPolicy: "relay" });
    const [caller, callee] = [open(), open()];
    ends.push(caller, callee);
    callee.ondatachannel = ({ channel }) => {
      channel.onmessage = () => channel.send("pong");
    };
    const channel = caller.createDataChannel("check");
    const opened = new Promise((resolve) => channel.addEventListener("open", resolve));
    await callee.setRemoteDescription(await describe(caller));
    await caller.setRemoteDescription(await describe(callee));
    await opened;
    const start = performance.now();
    channel.send("ping");
    await new Promise((resolve) => channel.addEventListener("message", resolve));
    return { kind: "works", roundTripMs: Math.round(performance.now() - start) };
  }

  try {
    const late = new Promise<never>((_, reject) => {
      timer = setTimeout(reject, TIMEOUT_MS);
    });
    return await Promise.race([roundTrip(), late]);
  } catch {
    return { kind: hasAddress ? "no_data" : "no_address" };
  } finally {
    clearTimeout(timer);
    for (const end of ends) end.close();
  }
}
