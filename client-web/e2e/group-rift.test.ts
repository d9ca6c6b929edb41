// rift in a group: each way of signing in, each way of being kept out, and its dealings with a browser.
import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, SECRET, test } from "./rig";
import { BareMember } from "./rig/bare";
import { AUTH_KEY, accounts, GroupServer, mintJwt, PASSWORD } from "./rig/group";
import { digest } from "./rig/member";
import { BIN_DIR, Program } from "./rig/programs";

const users = accounts({ Studio: "op", Laptop: "present", Phone: "observe" });
const guests = { password: { type: "wildcard" }, permissions: "message" };

/** Has no terminal to ask on. Whatever `env` does not say, it goes to `choir` under the rig's secret. */
function rift(rig, args, env = {}) {
  const link = `${rig.url}/group/choir/#${SECRET}`;
  return rig.track(new Program("rift", args, { ...device(rig), RIFT_SECRET: link, ...env }, ["setsid"]));
}

function riftAs(rig, name, ...args) {
  return rift(rig, ["--username", name, ...args], { RIFT_PASSWORD: PASSWORD });
}

/** A key of its own, and every log line. */
function device(rig) {
  return { XDG_DATA_HOME: join(rig.root, `device-${rig.programs.length}`), RUST_LOG: "trace", RIFT_SERVER: rig.url };
}

async function expectExit(program, status, words) {
  await program.ended;
  expect([program.status, program.output]).toEqual([status, expect.stringContaining(words)]);
}

function events(program, name) {
  const lines = program.stdout.split("\n").slice(0, -1);
  return lines.map((line) => JSON.parse(line)).filter(({ event }) => event === name);
}

function expectUnseen(rig, ...hidden) {
  const seen = rig.programs.map(({ output }) => output).join("\n");
  for (const words of [PASSWORD, SECRET, ...hidden]) expect(seen).not.toContain(words);
}

/** An operator's order about the one peer of that name. */
async function order(operator, name, peerName, ...rest) {
  await operator.poll((name) => !!peer(name), peerName).toBe(true);
  const give = ([name, peerName, rest]) =>
    group.orders[name](peer(peerName).member.view.value.attestation.visit, ...rest);
  expect(await operator.run(give, [name, peerName, rest])).toBeNull();
}

test("rift signs in with a password, an invitation or a JWT, and says why it cannot", async ({ rig }) => {
  const choir = { users, authKeys: [AUTH_KEY], welcome: "Sing\u001b[2J", "wildcard-user": guests };
  const node = await GroupServer.start(rig, { choir, old: { redirect: "https://example.org/group/new/" } });
  const studio = riftAs(rig, "Studio", "chat", "--json");
  await studio.expectOutput("Welcome message: Sing�[2J");

  const made = new Program("conclave", ["token", "--config", node.config, "create", "choir", "--user", "Invited"]);
  await made.expectSuccess();
  const invitation = /token=([\w-]+)/.exec(made.stdout)[1];
  const jwt = (claims) => mintJwt({ sub: "Signed", aud: node.groupUrl("choir"), ...claims });
  const [good, expired] = [jwt(), jwt({ exp: 1 })];
  const link = (query) => ({ RIFT_SECRET: `${node.groupUrl("choir")}?${query}#${SECRET}` });
  for (const speaker of [
    rift(rig, ["--group", "choir", "--username", "Laptop", "chat", "1"], {
      RIFT_PASSWORD: PASSWORD,
      RIFT_SECRET: SECRET,
    }),
    rift(rig, ["chat", "2"], link(`token=${invitation}`)),
    rift(rig, ["chat", "3"], link(`jwt=${good}`)),
    rift(rig, ["chat", "4"], { RIFT_TOKEN: good, RIFT_PASSWORD: "unused" }),
    rift(rig, ["chat", "5"]),
  ]) {
    await speaker.expectSuccess();
  }
  const heard = () => events(studio, "chat").map(({ text, member }) => `${text} ${member.name} ${member.vouched}`);
  await expect
    .poll(() => heard().sort())
    .toEqual(["1 Laptop true", "2 Invited true", "3 Signed true", "4 Signed true", "5 rift false"]);

  const wrong = rift(rig, ["--username", "Laptop", "--json", "list"], { RIFT_PASSWORD: "a wrong one" });
  await expectExit(wrong, 1, "cannot enter choir: the name or the password is wrong");
  expect(events(wrong, "error")).toMatchObject([{ code: 1, reason: "wrong_password" }]);
  await expectExit(rift(rig, ["--username", "Laptop", "list"]), 1, "set RIFT_PASSWORD or RIFT_TOKEN");
  await expectExit(rift(rig, ["list"], { RIFT_TOKEN: expired }), 1, "the token has expired");
  await expectExit(rift(rig, ["list"], { RIFT_TOKEN: `${invitation}x` }), 1, "the token is not valid");
  await expectExit(rift(rig, ["list", "--secret", node.groupUrl("old")]), 1, "moved: https://example.org/group/new/");

  const without = rift(rig, ["list", "--secret", node.groupUrl("choir")]);
  await expectExit(without, 0, "the server's operator could join");
  expect(without.output).toContain("1 member of the group uses another secret");
  expect(studio.output).not.toContain("could join");
  expectUnseen(rig, invitation, good, expired, "a wrong one");
});

test("rift asks on the terminal without echo, also beside a pipe, and gives the echo back", async ({ rig }) => {
  await GroupServer.start(rig, { choir: { users, welcome: "Sing" } });
  const studio = riftAs(rig, "Studio", "chat");
  await studio.expectOutput("Sing");
  const onTerminal = (script) => {
    const env = { ...device(rig), RIFT: join(BIN_DIR, "rift"), RIFT_SECRET: SECRET, SHELL: "/bin/sh" };
    return rig.track(new Program("/usr/bin/script", ["-qec", script, "/dev/null"], env));
  };
  const stopped = onTerminal("trap : INT; $RIFT --group choir --username Laptop list; echo status $?; stty -a");
  await stopped.expectOutput("The password of Laptop: ");
  stopped.child.stdin.write("\x03");
  await expectExit(stopped, 0, "status 130");
  expect(stopped.output).toContain(" echo ");

  const laptop = onTerminal("echo piped | $RIFT --group choir chat");
  await laptop.expectOutput("Your name in choir: ");
  laptop.type("Laptop");
  await laptop.expectOutput("The password of Laptop: ");
  laptop.type(PASSWORD);
  await laptop.expectSuccess();
  await studio.expectOutput("Laptop: piped");
  expectUnseen(rig);
});

test("rift trades its password at a sign-in server, and follows no redirect", async ({ rig }) => {
  const requests = [];
  const signIn = createServer(async (request, response) => {
    const login = JSON.parse(await text(request));
    requests.push({ path: request.url, ...login });
    const status = { Signed: 200, Laptop: 204, Moved: 307 }[login.username] ?? 403;
    response.writeHead(status, { location: "/elsewhere" }).end(status === 200 ? jwt : "");
  });
  await new Promise((listening) => signIn.listen(0, "127.0.0.1", listening));
  rig.defer(() => signIn.close());
  const authServer = `http://127.0.0.1:${signIn.address().port}/token`;
  // The second gets in only because the first has given up its place on leaving.
  const node = await GroupServer.start(rig, { choir: { users, authKeys: [AUTH_KEY], authServer, "max-clients": 1 } });
  const location = node.groupUrl("choir");
  const jwt = mintJwt({ sub: "Signed", aud: location });

  const outcomes = [
    ["Signed", 0, "Nobody else"],
    ["Laptop", 0, "Nobody else"],
    ["Studio", 1, "the name or the password is wrong"],
    ["Moved", 3, `cannot use the sign-in server at ${authServer}: it answered 307`],
  ];
  for (const [name, status, words] of outcomes) await expectExit(riftAs(rig, name, "list"), status, words);
  expect(requests).toEqual(outcomes.map(([username]) => ({ path: "/token", location, username, password: PASSWORD })));
  expectUnseen(rig, jwt);
});

test("on a private server, a file goes to whoever has the printed link, within each side's rights", async ({ rig }) => {
  const node = await GroupServer.start(rig, { choir: { users, authKeys: [AUTH_KEY] } }, { plainRooms: false });
  const [path, folder] = [rig.file("score.pdf", 300_000), rig.folder("in")];
  await expectExit(rift(rig, ["list"], { RIFT_SECRET: SECRET }), 1, "only groups: name one with --group");
  await expectExit(rift(rig, ["setup", node.url]), 0, "is now the default server");

  const jwt = mintJwt({ sub: "Signed", aud: node.groupUrl("choir") });
  const send = (env, ...args) =>
    rift(rig, ["--group", "choir", "send", path, ...args], { RIFT_SECRET: undefined, ...env });
  const sender = send({ RIFT_TOKEN: jwt });
  await sender.expectOutput("Waiting for a receiver");
  await sender.expectOutput("of its own");
  const link = /RIFT_SECRET='(.+)' rift receive/.exec(sender.stdout)[1];
  expect(link).toMatch(new RegExp(`^${node.groupUrl("choir")}#(\\w+-){5}\\w+$`));
  await riftAs(rig, "Phone", "receive", link, folder).expectSuccess();
  await expectExit(sender, 0, "Phone (sealed) has saved score.pdf");
  expect(digest(join(folder, "score.pdf"))).toBe(digest(path));

  const observer = send({ RIFT_PASSWORD: PASSWORD }, "--username", "Phone");
  await expectExit(observer, 1, "the right `present`");
  expect(observer.stdout).toBe("");
  await expectExit(riftAs(rig, "Phone", "chat", "hello"), 1, "the right `message`");
  await expectExit(riftAs(rig, "Studio", "record", folder), 1, "the right `record`");
  expectUnseen(rig, jwt);
});

test("the link that rift prints takes a browser to its file, whatever the group's name", async ({ rig }) => {
  const [group, path] = ["school/Bücher & Noten+", rig.file("score.pdf", 300_000)];
  await GroupServer.start(rig, { [group]: { users } });
  const env = { RIFT_SECRET: undefined, RIFT_PASSWORD: PASSWORD };
  const sender = rift(rig, ["--group", group, "--username", "Laptop", "--json", "send", path], env);
  await sender.expectOutput('"event":"offered"');
  const phone = await rig.open(events(sender, "invitation")[0].link);
  await phone.signIn("Phone", PASSWORD);
  await phone.expectDownload("score.pdf", path);
  await expectExit(sender, 0, "Phone (sealed) has saved score.pdf");
  expectUnseen(rig);
});

test("rift and a browser exchange chat, history and files, and rift obeys the operator", async ({ rig }) => {
  await GroupServer.start(rig, { choir: { users } });
  const laptop = riftAs(rig, "Laptop", "chat");
  laptop.type("Grüße from rift");
  await laptop.expectOutput("Nobody is in the room");
  const studio = await BareMember.join(rig, "Studio");
  await studio.expectChat("Laptop, earlier: Grüße from rift");
  await studio.say("Grüße from a browser");
  await laptop.expectOutput("Studio: Grüße from a browser");
  laptop.type("live");
  await studio.expectChat("Laptop, earlier: Grüße from rift", "Studio: Grüße from a browser", "Laptop: live");

  await studio.run(() => [group.warn("Quiet, please", null), group.showCaption("second verse")]);
  await laptop.expectOutput("WARNING from the operator Studio: Quiet, please");
  await laptop.expectOutput("Studio (caption): second verse");
  await order(studio, "kick", "Laptop", "Come back\u202e later");
  await laptop.ended;
  expect([laptop.status, laptop.output]).toEqual([
    1,
    expect.stringMatching(/kicked us out of the group: Come back.? later/),
  ]);

  const phone = riftAs(rig, "Phone", "chat");
  await phone.expectOutput("Laptop: live");
  expect(phone.stdout.replaceAll(/\d{4}-\d\d-\d\d \d\d:\d\d/g, "TIME").split("\n")).toEqual([
    "[earlier, TIME UTC] Laptop: Grüße from rift",
    "[earlier, TIME UTC] Studio: Grüße from a browser",
    "[earlier, TIME UTC] Laptop: live",
    "",
  ]);
  await studio.run(() => group.orders.clear());
  await phone.expectOutput("An operator cleared the history");

  await studio.run(() => room.provideFile(new File(["first verse"], "words.txt")) && null);
  const receiver = riftAs(rig, "Phone", "receive", "-");
  await receiver.expectSuccess();
  expect(receiver.stdout).toBe("first verse");

  const sender = riftAs(rig, "Laptop", "send", rig.file("score.pdf", 1000));
  await studio.poll(() => room.files.theirs.value.length).toBe(1);
  await order(studio, "withdraw", "Laptop", "present");
  await expectExit(sender, 1, "the group withdrew our right to offer files");
  await studio.run(() => group.orders.lock("Recording"));
  await expectExit(riftAs(rig, "Laptop", "list"), 3, "the group is locked: Recording");
  expectUnseen(rig);
});

test("rift plays only the group's codecs, records only with the right, and can be muted", async ({ rig }) => {
  await GroupServer.start(rig, { choir: { users, authKeys: [AUTH_KEY], codecs: ["opus"], "allow-recording": true } });
  const [clip, tone, folder] = [join(rig.root, "clip.ivf"), join(rig.root, "tone.ogg"), rig.folder("recordings")];
  const source = (name) => ["-f", "lavfi", "-i", `${name}=duration=1`];
  const outputs = ["-map", "0", "-c:v", "libvpx", "-frames", "1", clip, "-map", "1", "-c:a", "libopus", tone];
  execFileSync("ffmpeg", ["-v", "error", ...source("testsrc"), ...source("sine"), ...outputs]);
  await expectExit(riftAs(rig, "Laptop", "play", clip), 1, "the group does not allow the codec vp8");

  const studio = await BareMember.join(rig, "Studio");
  const aud = `${rig.url}/group/choir/`;
  const recorder = rift(rig, ["record", folder], { RIFT_TOKEN: mintJwt({ sub: "Signed", aud, permissions: "op" }) });
  const player = riftAs(rig, "Laptop", "play", "--loop", tone);
  await recorder.expectOutput("Recording audio of Laptop");
  await player.expectOutput("Playing to Signed");
  await order(studio, "mute", "Laptop");
  await expectExit(player, 1, "an operator muted us");
  await order(studio, "withdraw", "Signed", "op");
  await expectExit(recorder, 1, "withdrawn our right to record");
});

test("rift comes back after a restart with its pass or its password, until its account is gone", async ({ rig }) => {
  const node = await GroupServer.start(rig, { choir: { users } });
  const [laptop, phone] = [riftAs(rig, "Laptop", "chat"), riftAs(rig, "Phone", "chat")];
  const met = () => [laptop.output.split("Phone (sealed) is here"), phone.output.split("Laptop (sealed) is here")];
  const expectMeetings = (count) => expect.poll(() => met().map(({ length }) => length - 1)).toEqual([count, count]);
  await expectMeetings(1);
  laptop.type("before");
  await phone.expectOutput("Laptop: before");
  const operator = await BareMember.join(rig, "Studio");
  // Their passwords alone would not get them past this.
  expect(await operator.run(() => group.orders.lock())).toBeNull();
  await operator.page.close();
  await node.restart();
  await expectMeetings(2);

  // Without its state, the server knows neither the lock nor the passes.
  await node.stop();
  rmSync(join(node.folder, "groups", ".state.json"));
  await node.restart();
  await expectMeetings(3);
  laptop.type("after");
  await phone.expectOutput("Laptop: after");
  expect(phone.stdout).toBe("Laptop: before\nLaptop: after\n");

  node.write("choir", { users: accounts({ Phone: "observe" }) });
  await expectExit(laptop, 1, "our access to the group was withdrawn");
  await phone.stop("SIGINT");
  expectUnseen(rig);
});
