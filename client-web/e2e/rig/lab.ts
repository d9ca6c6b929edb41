// An internet of network namespaces, with a site and homes behind routers. No cable leads out of it.
import { execFileSync, spawn } from "node:child_process";
import { createHash, X509Certificate } from "node:crypto";
import { once } from "node:events";
import { chmodSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { chromium } from "@playwright/test";
import { launchOptions } from "./chromium";

/** The site's name. */
const NAME = "meet.test";

/** A network namespace, with a mount namespace for its /etc/hosts. */
class Machine {
  static async start(rig) {
    const script = "ip link set lo up && echo 0 > /proc/sys/net/ipv6/conf/default/accept_dad && echo && exec cat";
    const holder = spawn("unshare", ["--net", "--mount", "sh", "-c", script], { stdio: ["pipe", "pipe", "inherit"] });
    rig.defer(() => holder.kill());
    const made = await Promise.race([once(holder.stdout, "data"), once(holder, "close").then(() => null)]);
    if (!made) throw new Error("A network namespace could not be made.");
    return Object.assign(new Machine(), {
      pid: holder.pid,
      enter: ["nsenter", `--target=${holder.pid}`, "--net", "--mount"],
    });
  }

  run(script) {
    execFileSync(this.enter[0], [...this.enter.slice(1), "sh", "-ec", script]);
  }

  /** Lays a cable to the next router. Takes a pair of addresses for each family: ours, and the router's. */
  plugInto(router, port, pairs) {
    this.run(`ip link add name uplink type veth peer name ${port} netns ${router.pid}`);
    router.run(`${pairs.map(([, theirs]) => `ip addr add ${theirs} dev ${port}`).join(";")}; ip link set ${port} up
      echo 1 > /proc/sys/net/ipv4/ip_forward; echo 1 > /proc/sys/net/ipv6/conf/all/forwarding`);
    const lines = pairs.map(
      ([ours, theirs]) => `ip addr add ${ours} dev uplink; ip route add default via ${theirs.split("/")[0]}`,
    );
    this.run(`ip link set uplink up; ${lines.join(";")}`);
  }
}

/** One machine behind one router. IPv4 is translated, IPv6 is routed, and nothing comes in unasked. */
class Place {
  /**
   * `nat` is "plain", which keeps ports, or "random", which takes a new one for each destination. With `tcpPorts`,
   * nothing else gets out. A place that `serves` takes what comes in, and has no NAT unless one is named.
   */
  static async start(lab, number, { ipv4 = true, ipv6 = false, serves = false, nat, tcpPorts } = {}) {
    const [router, machine] = await Promise.all([Machine.start(lab.rig), Machine.start(lab.rig)]);
    const [wan, lan] = [`203.0.113.${number * 16}`, `2001:db8:${number}`];
    const at = (offset) => wan.replace(/\d+$/, (last) => Number(last) + offset);
    const translates = !serves || nat !== undefined;
    const [inner, gateway] = translates ? [`192.168.${number}.2`, `192.168.${number}.1`] : [at(10), at(9)];
    const families = (four, six) => [...(ipv4 ? [four] : []), ...(ipv6 ? [six] : [])];
    const port = `place${number}`;
    router.plugInto(lab.internet, port, families([`${at(2)}/29`, `${at(1)}/29`], [`${lan}::2/64`, `${lan}::1/64`]));
    machine.plugInto(router, "lan", families([`${inner}/29`, `${gateway}/29`], [`${lan}:1::2/64`, `${lan}:1::1/64`]));
    const routes = families(`${at(8)}/29 via ${at(2)}`, `${lan}:1::/64 via ${lan}::2`);
    lab.internet.run(routes.map((route) => `ip route add ${route}`).join(";"));

    const masquerade = `meta nfproto ipv4 oifname uplink masquerade ${nat === "random" ? "fully-random" : ""}`;
    router.run(`nft -f - <<END
      table inet router {
        chain input { type filter hook input priority 0; meta l4proto { tcp, udp } drop; }
        chain outward { type nat hook postrouting priority 100; ${translates ? masquerade : ""}; }
        chain inward { type nat hook prerouting priority -100; ${serves && translates ? `iifname uplink dnat ip to ${inner}` : ""}; }
        chain forward {
          type filter hook forward priority 0; policy ${serves ? "accept" : "drop"}
          ct state established,related accept
          iifname lan ${tcpPorts ? `tcp dport { ${tcpPorts} }` : ""} accept
        }
      }\nEND`);
    const addresses = families(translates ? at(2) : inner, `${lan}:1::2`);
    return Object.assign(new Place(), { lab, router, machine, addresses, at });
  }

  /** Pages opened afterwards are in a Chromium here. */
  async startBrowser() {
    const { rig, certificateHash } = this.lab;
    const options = launchOptions({ args: [`--ignore-certificate-errors-spki-list=${certificateHash}`] });
    const script = `#!/bin/sh\nexec ${this.machine.enter.join(" ")} ${options.executablePath} "$@"\n`;
    const executablePath = rig.file(`chromium-${this.machine.pid}`, script);
    chmodSync(executablePath, 0o755);
    const browser = await chromium.launch({ ...options, executablePath });
    rig.defer(() => browser.close());
    rig.browser = browser;
  }

  /** Joins the room with a camera. */
  async join(name) {
    await this.startBrowser();
    const member = await this.lab.rig.join(name, { params: "&video_resolution=320" });
    await member.press("Camera");
    return member;
  }

  rift(args, secret) {
    return this.lab.rig.rift(["--ca", this.lab.certificate, ...args], secret, undefined, this.machine.enter);
  }

  /** Once that many more bytes have passed, every packet vanishes, and neither end is told. */
  cut(after = 0) {
    const chain = `chain forward { type filter hook forward priority 0; quota over ${after} bytes drop; }`;
    this.router.run(`echo 'table inet cut { ${chain}; }' | nft -f -`);
  }

  /** Nothing from the first socket that speaks UDP to the TURN server gets through. Later sockets work. */
  loseFirstUdpSocket() {
    this.router.run(`nft -f - <<END
      table inet loss {
        set first { type inet_service; size 1; flags dynamic; }
        chain forward {
          type filter hook forward priority 0
          udp dport 3478 add @first { udp sport }
          udp sport @first drop
        }
      }\nEND`);
  }

  restore() {
    this.router.run("nft delete table inet cut");
  }

  /** The provider deals the router another IPv4 address, so nothing that was open works any longer. */
  changeAddress() {
    const { at } = this;
    this.router.run(`ip addr del ${at(2)}/29 dev uplink; ip addr add ${at(3)}/29 dev uplink
      ip route replace default via ${at(1)}`);
  }
}

export class Lab {
  static isPossible = process.getuid?.() === 0;
  #places = 0;

  /** Replaces the rig's server with one at such a place, on port 443. `tables` adds to its config, given its addresses. */
  static async start(rig, { tables = () => "", ...place } = {}) {
    const lab = Object.assign(new Lab(), { rig, internet: await Machine.start(rig) });
    const site = await Place.start(lab, ++lab.#places, { ...place, serves: true });
    // Chromium looks up a STUN server's name with a dot at its end.
    const hosts = site.addresses.map((address) => `${address} ${NAME} ${NAME}.\n`);
    lab.hosts = rig.file("hosts", `127.0.0.1 localhost\n${hosts.join("")}`);
    lab.#name(site);
    lab.#certify();
    const basics = `[server]\npublic_url = "https://${NAME}"\n[tls]\ncertificate = "site.pem"\nkey = "site.key"`;
    lab.config = rig.file("lab.toml", `${basics}\n${tables(site.addresses)}\n`);
    await rig.startServer({ bind: "[::]:443", config: lab.config, enter: site.machine.enter });
    rig.url = `https://${NAME}`;
    return lab;
  }

  async home(options) {
    const home = await Place.start(this, ++this.#places, options);
    this.#name(home);
    return home;
  }

  /** It knows the site's name, and has no one to ask for others. */
  #name({ machine }) {
    machine.run(`mount --bind ${this.hosts} /etc/hosts; mount --bind /dev/null /etc/resolv.conf`);
  }

  #certify() {
    this.certificate = join(this.rig.root, "site.pem");
    const command = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=${NAME}
      -addext subjectAltName=DNS:${NAME} -keyout site.key -out site.pem`;
    execFileSync("openssl", command.split(/\s+/), { cwd: this.rig.root, stdio: "ignore" });
    const key = new X509Certificate(readFileSync(this.certificate)).publicKey.export({ type: "spki", format: "der" });
    this.certificateHash = createHash("sha256").update(key).digest("base64");
  }
}
