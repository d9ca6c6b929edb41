// Starts servers that have groups, and makes what people sign in with.
import { createHmac, randomBytes } from "node:crypto";
import { mkdirSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { reservePort } from "./ports";
import { Server } from "./programs";

export const PASSWORD = "correct horse";
const JWT_SECRET = randomBytes(32);
/** For a group file's `authKeys`. It checks what `mintJwt` signs. */
export const AUTH_KEY = { kty: "oct", alg: "HS256", k: JWT_SECRET.toString("base64url") };

/** A group file's `users`, from each name's role. All have `PASSWORD`. */
export function accounts(roles) {
  const entries = Object.entries(roles).map(([name, permissions]) => [name, { password: PASSWORD, permissions }]);
  return Object.fromEntries(entries);
}

/** Takes at least `aud`. It is good for ten minutes unless `exp` says otherwise. */
export function mintJwt(claims) {
  const encode = (part) => Buffer.from(JSON.stringify(part)).toString("base64url");
  const exp = Math.floor(Date.now() / 1000) + 600;
  const signed = `${encode({ alg: "HS256", typ: "JWT" })}.${encode({ exp, permissions: "present", ...claims })}`;
  return `${signed}.${createHmac("sha256", JWT_SECRET).update(signed).digest("base64url")}`;
}

/** One node, with its own folder of groups. */
export class GroupServer {
  /**
   * Takes the place of the rig's server, which is stopped unless this is to run `beside` it. `files` has each group's
   * file by name, `administrators` is a list of `users`, and `tables` is more of the config.
   */
  static async start(rig, files, { plainRooms = true, administrators = null, tables = "", beside = false } = {}) {
    const node = new GroupServer(rig, await reservePort());
    for (const [name, file] of Object.entries(files)) node.write(name, file);
    const settings = ["[groups]", 'dir = "groups"', `plain_rooms = ${plainRooms}`];
    if (administrators) {
      writeFileSync(join(node.folder, "administrators.json"), JSON.stringify({ users: administrators }));
      settings.push('administrators = "administrators.json"');
    }
    writeFileSync(node.config, `${settings.join("\n")}\n${tables}\n`);
    if (!beside) await rig.server.stop();
    await node.restart();
    return node;
  }

  constructor(rig, port) {
    this.rig = rig;
    this.bind = `127.0.0.1:${port}`;
    this.url = `http://${this.bind}`;
    this.folder = rig.folder(`node-${port}`);
    this.config = join(this.folder, "conclave.toml");
    mkdirSync(join(this.folder, "groups"));
  }

  /** Takes an object or the file's text. A running server notices within about a second, and never sees half of it. */
  write(name, file) {
    const [draft, path] = [join(this.folder, "draft"), join(this.folder, "groups", `${name}.json`)];
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(draft, typeof file === "string" ? file : JSON.stringify(file));
    renameSync(draft, path);
  }

  /** A JWT's `aud`, and a link without a secret. */
  groupUrl(name) {
    return `${this.url}/group/${name}/`;
  }

  /** Kills it. */
  async stop() {
    await this.program?.stop();
  }

  /** On the same port and with the same state. Clients started afterwards use this node. */
  async restart() {
    await this.stop();
    this.program = this.rig.track(await Server.start({ bind: this.bind, config: this.config }));
    this.rig.server = this.program;
    this.rig.url = this.url;
  }
}
