// A room member that says exactly what a test tells it to, with real WebRTC borrowed from a blank page.
import { expect } from "@playwright/test";
import { WebSocket } from "ws";
import { Cipher } from "./cipher";

export class ScriptedMember {
  id = null;
  joined = false;
  /** Everything that others have sent it, decrypted, in order. */
  received = [];
  #taken = new Set();

  constructor(url, secret) {
    this.cipher = new Cipher(secret);
    this.socket = new WebSocket(`${url.replace("http", "ws")}/signaling`);
    this.socket.on("message", (data) => {
      const packet = JSON.parse(data);
      if (packet.init) {
        this.id = packet.init.your_id;
        this.socket.send(JSON.stringify({ join: { hash: this.cipher.hash } }));
      }
      if (packet.client_join) this.joined = true;
      if (packet.message) this.received.push(this.cipher.open(packet.message.message));
    });
  }

  send(inner) {
    this.sendRaw(this.cipher.encrypt(JSON.stringify({ sender: this.id, inner })));
  }

  sendRaw(message) {
    this.socket.send(JSON.stringify({ relay: { message } }));
  }

  /** The body of the earliest message of this kind that has not been taken yet. */
  async take(kind) {
    const next = () => this.received.find((message) => kind in message && !this.#taken.has(message));
    await expect.poll(next, `a message of kind ${kind}`).toBeDefined();
    const message = next();
    this.#taken.add(message);
    return message[kind];
  }

  leave() {
    this.socket.close();
  }

  /** Gives the page a connection as the global `rtc`. Like a native client, it sends candidates with no `sdpMid`. */
  async useWebRtc(page) {
    this.page = page;
    await page.exposeFunction("signal", (inner) => this.send(inner));
    await page.evaluate(() => {
      window.rtc = new RTCPeerConnection();
      rtc.onicecandidate = ({ candidate }) =>
        candidate && signal({ ice_candidate: { ...candidate.toJSON(), sdpMid: "", usernameFragment: null } });
    });
  }

  /** Its candidates are on their way before the offer is. */
  async offer() {
    const sdp = await this.page.evaluate(async () => {
      const offer = await rtc.createOffer();
      await rtc.setLocalDescription(offer);
      if (!rtc.remoteDescription) await new Promise((r) => rtc.addEventListener("icecandidate", r, { once: true }));
      return offer.sdp;
    });
    this.send({ offer: sdp });
  }

  async acceptAnswer() {
    await this.page.evaluate((sdp) => rtc.setRemoteDescription({ type: "answer", sdp }), await this.take("answer"));
  }

  async answer(offer) {
    const sdp = await this.page.evaluate(async (sdp) => {
      if (rtc.signalingState !== "stable") throw new Error("A base client does not roll back.");
      await rtc.setRemoteDescription({ type: "offer", sdp });
      await rtc.setLocalDescription();
      return rtc.localDescription.sdp;
    }, offer);
    this.send({ answer: sdp });
  }

  async acceptCandidate() {
    await this.page.evaluate((candidate) => rtc.addIceCandidate(candidate), await this.take("ice_candidate"));
  }
}
