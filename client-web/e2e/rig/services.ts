// Runs Debian's nginx and nats-server on loopback.
import { connect } from "node:net";
import { expect } from "@playwright/test";
import { findProgram } from "./chromium";
import { Program } from "./programs";

export function startNats(rig, port) {
  return start(rig, findProgram("NATS_SERVER", ["nats-server"]), ["--addr", "127.0.0.1", "--port", String(port)], port);
}

/** `servers` is the content of its `http` block. */
export function startNginx(rig, servers, port) {
  const folders = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) => `${name}_temp_path ${rig.root};`);
  const main = `daemon off; master_process off; pid ${rig.root}/nginx.pid; events {}`;
  const config = rig.file("nginx.conf", `${main} http { access_log off; ${folders.join(" ")}\n${servers}\n}`);
  return start(rig, findProgram("NGINX", ["nginx"]), ["-e", "stderr", "-c", config], port);
}

async function start(rig, path, args, port) {
  const program = rig.track(new Program(path, args));
  await expect.poll(async () => program.status ?? (await listens(port)), `${path} listens`).not.toBe(false);
  expect(program.status, program.output).toBeNull();
  return program;
}

function listens(port) {
  return new Promise((done) => {
    const socket = connect(port, "127.0.0.1", () => done(!!socket.destroy())).on("error", () => done(false));
  });
}
