// Deals out ports that no other test can take, even while the program that listens there is being restarted.
import { createServer } from "node:net";

/** Below the range from which systems serve a request for any port. */
const FIRST = 20_000;
const PER_WORKER = 500;

let dealt = 0;

/** Each worker has a range of its own, and skips what something else on the machine listens on. */
export async function reservePort() {
  const first = FIRST + PER_WORKER * Number(process.env.TEST_PARALLEL_INDEX ?? 0);
  for (let tries = 0; tries < PER_WORKER; tries++) {
    const port = first + (dealt++ % PER_WORKER);
    if (await isFree(port)) return port;
  }
  throw new Error(`No port is free from ${first} to ${first + PER_WORKER - 1}.`);
}

function isFree(port) {
  return new Promise((answer) => {
    const probe = createServer().once("error", () => answer(false));
    probe.listen(port, "127.0.0.1", () => probe.close(() => answer(true)));
  });
}
