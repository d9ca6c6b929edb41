// Gets a relayed connection off TCP where UDP works. A browser stops looking once one way to TURN has connected, so a
// lost datagram or a busy moment can leave a whole call on TCP.

/** Measurements in a row, so that the browser has had time to move by itself. */
const PATIENCE = 2;
const PROBE_MS = 5000;

export class UdpTurn {
  readonly #answers: (servers: RTCIceServer[]) => Promise<boolean>;
  /** Replaced whenever the network may have changed, which also voids a probe that is under way. */
  #finding = { timesOnTcp: 0, udpWorks: false };

  constructor(answers: (servers: RTCIceServer[]) => Promise<boolean> = givesAnAddress) {
    this.#answers = answers;
  }

  /** The servers to look for paths with. */
  choose(servers: RTCIceServer[]): RTCIceServer[] {
    return this.#finding.udpWorks ? servers.filter(isUdp) : servers;
  }

  /** Resolves to true, once, when ICE should restart with fewer servers. */
  async measured(isOnTcp: boolean, servers: RTCIceServer[]): Promise<boolean> {
    const finding = this.#finding;
    if (finding.timesOnTcp >= PATIENCE) return false;
    finding.timesOnTcp = isOnTcp ? finding.timesOnTcp + 1 : 0;
    if (finding.timesOnTcp < PATIENCE) return false;
    finding.udpWorks = await this.#answers(servers.filter(isUdp));
    return finding.udpWorks && finding === this.#finding;
  }

  /** Every way gets a chance again. */
  reset(): void {
    this.#finding = { timesOnTcp: 0, udpWorks: false };
  }
}

function isUdp({ urls }: RTCIceServer): boolean {
  return !/^turns:|transport=tcp/.test(String(urls));
}

async function givesAnAddress(iceServers: RTCIceServer[]): Promise<boolean> {
  let probe: RTCPeerConnection | undefined;
  try {
    const rtc = new RTCPeerConnection({ iceServers, iceTransportPolicy: "relay" });
    probe = rtc;
    rtc.createDataChannel("");
    return await new Promise((resolve, reject) => {
      rtc.onicecandidate = ({ candidate }) => resolve(Boolean(candidate?.candidate));
      setTimeout(resolve, PROBE_MS, false);
      rtc.setLocalDescription().catch(reject);
    });
  } catch {
    return false;
  } finally {
    probe?.close();
  }
}
