// Stands in front of the server: records all that clients send it, and can delay, hold or cut their signalling.
import { once } from "node:events";
import { createServer, request as forward } from "node:http";
import { WebSocket, WebSocketServer } from "ws";

export class RelayProxy {
  /** Each HTTP request's line, headers and body. */
  requests = [];
  /** Each WebSocket message to the relay, unmasked. */
  frames = [];
  latencyMs = 0;
  refusesSockets = false;
  #sockets = new Set();
  #held = null;
  #silenced = new Set();

  /** With a `prefix` the site is served under that path only. Set `upstream` to send new connections elsewhere. */
  static async start(upstream, prefix = "") {
    const proxy = new RelayProxy();
    proxy.upstream = upstream;
    const target = (request) => proxy.upstream + request.url.slice(prefix.length);
    const handshakes = new WebSocketServer({ noServer: true });
    proxy.http = createServer((request, response) => {
      proxy.#record(request);
      if (!request.url.startsWith(`${prefix}/`)) return response.writeHead(404).end();
      const onward = forward(target(request), { method: request.method, headers: request.headers }, (answer) =>
        answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
      );
      request.pipe(onward).on("error", () => response.destroy());
    });
    proxy.http.on("upgrade", (request, socket, head) => {
      proxy.#record(request);
      if (proxy.refusesSockets || !request.url.startsWith(`${prefix}/`)) return socket.destroy();
      handshakes.handleUpgrade(request, socket, head, (client) => proxy.#bridge(client, target(request)));
    });
    await once(proxy.http.listen(0, "127.0.0.1"), "listening");
    proxy.url = `http://127.0.0.1:${proxy.http.address().port}${prefix}`;
    return proxy;
  }

  /** Holds back all that clients send to the relay, until the returned function is called. */
  hold() {
    this.#held = [];
    return () => {
      const held = this.#held;
      this.#held = null;
      for (const pass of held) pass();
    };
  }

  /** The messages that clients gave the relay to forward, decrypted with the room's keys. Frames are not under them. */
  messages(cipher) {
    return this.frames
      .flatMap((frame) => JSON.parse(frame).relay?.message ?? [])
      .filter((message) => !message.startsWith("~"))
      .map((message) => cipher.openWithEither(message));
  }

  /** Sends a frame to every client as if the relay had. */
  inject(frame) {
    for (const client of this.#sockets) client.send(frame);
  }

  cutSockets() {
    for (const client of this.#sockets) client.terminate();
  }

  /** The present sockets stay open at both ends but carry nothing more, as after a change of network. */
  silenceSockets() {
    for (const client of this.#sockets) this.#silenced.add(client);
  }

  stop() {
    this.cutSockets();
    this.http.closeAllConnections();
    this.http.close();
  }

  #record(request) {
    this.requests.push([request.method, request.url, ...request.rawHeaders].join("\n"));
    request.on("data", (body) => this.requests.push(String(body)));
  }

  #bridge(client, url) {
    const relay = new WebSocket(url.replace("http", "ws"));
    this.#sockets.add(client);
    // Nothing may be passed on before the relay's side is open.
    client.pause();
    relay.on("open", () => client.resume());
    relay.on("message", (data, binary) => this.#silenced.has(client) || client.send(data, { binary }));
    client.on("message", (data, binary) => {
      if (this.#silenced.has(client)) return;
      this.frames.push(String(data));
      const send = () => relay.send(data, { binary });
      const pass = this.latencyMs > 0 ? () => setTimeout(send, this.latencyMs) : send;
      if (this.#held) this.#held.push(pass);
      else pass();
    });
    client.on("close", () => {
      this.#sockets.delete(client);
      if (!this.#silenced.has(client)) relay.close();
    });
    relay.on("close", (code, reason) => (reason.length > 0 ? client.close(code, reason) : client.terminate()));
    for (const socket of [client, relay]) socket.on("error", () => socket.terminate());
  }
}
