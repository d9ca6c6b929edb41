// Runs the real `conclave` and `rift`, and keeps what they print.
import { spawn } from "node:child_process";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { expect } from "@playwright/test";

export const BIN_DIR = process.env.CONCLAVE_BIN_DIR ?? fileURLToPath(new URL("../../../target/debug", import.meta.url));

export class Program {
  /** Both stdout and stderr. */
  output = "";
  stdout = "";
  /** The exit code or the signal's name, once it has ended. */
  status = null;

  /** `name` is one of ours, or a whole path. `enter` is a command that runs it somewhere else. */
  constructor(name, args, env = {}, enter = []) {
    this.name = name;
    const [program, ...rest] = [...enter, resolve(BIN_DIR, name), ...args];
    this.child = spawn(program, rest, { env: { ...process.env, ...env } });
    for (const stream of [this.child.stdout, this.child.stderr]) {
      stream.setEncoding("utf8").on("data", (text) => {
        this.output += text;
        if (stream === this.child.stdout) this.stdout += text;
      });
    }
    this.ended = new Promise((done, fail) => {
      this.child.on("error", fail).on("close", (code, signal) => {
        this.status = code ?? signal;
        done();
      });
    });
  }

  async expectSuccess() {
    await expect.poll(() => this.status, `${this.name} ends`).not.toBeNull();
    expect(this.status, this.output).toBe(0);
  }

  async expectFailure(reason) {
    await expect.poll(() => this.status, `${this.name} ends`).not.toBeNull();
    expect([this.status, this.output]).toEqual([1, expect.stringContaining(reason)]);
  }

  async expectOutput(text) {
    await expect.poll(() => this.output).toContain(text);
  }

  type(line) {
    this.child.stdin.write(`${line}\n`);
  }

  stop(signal = "SIGKILL") {
    this.child.kill(signal);
    return this.ended;
  }
}

export class Server extends Program {
  static async start({ bind = "127.0.0.1:0", config = null, log = "info", enter = [] } = {}) {
    const server = new Server("conclave", config ? [config] : [], { BIND: bind, RUST_LOG: log }, enter);
    server.url = await new Promise((ready, fail) => {
      server.child.stdout.on("data", () => {
        const url = /ready at (\S+)\s/.exec(server.stdout)?.[1];
        if (url) ready(url);
      });
      server.ended.then(() => fail(new Error(`conclave ended before it was ready:\n${server.output}`)), fail);
    });
    return server;
  }
}
