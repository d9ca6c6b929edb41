// A group whose members are on two nodes, joined through NATS.
import { expect, test } from "./rig";
import { BareMember } from "./rig/bare";
import { accounts, GroupServer } from "./rig/group";
import { reservePort } from "./rig/ports";
import { startNats } from "./rig/services";

test("an invitation, a call, the history and a kick all cross from one node to another", async ({ rig }) => {
  const port = await reservePort();
  await startNats(rig, port);
  const files = { choir: { users: accounts({ Studio: "op", Laptop: "observe" }) } };
  const tables = `[cluster]\nnats = "nats://127.0.0.1:${port}"`;
  await GroupServer.start(rig, files, { tables });
  const studio = await BareMember.join(rig, "Studio");
  await studio.say("from the first node");

  await GroupServer.start(rig, files, { tables, beside: true });
  const laptop = await BareMember.join(rig, "Laptop");
  await laptop.expectChat("Studio, earlier: from the first node");

  const { token } = await studio.run(() => group.orders.invite({ username: "Phone" }));
  // Records cross in order, so the invitation has arrived when this has.
  await studio.decide("allow_chat", "Laptop");
  await laptop.poll(() => room.access.value.mayChat).toBe(true);
  const phone = await BareMember.join(rig, "Phone", { credentials: { token: { token, username: "" } } });
  await Promise.all([studio.provide(), phone.provide()]);
  await Promise.all([studio.expectFrames("Phone"), phone.expectFrames("Studio")]);

  await phone.expectPeers("Laptop", "Studio");
  await phone.browser.expectSealedChannels(2);

  const kick = () => group.orders.kick(peer("Phone").member.view.value.attestation.visit, "Not today");
  expect(await studio.run(kick)).toBeNull();
  await phone.poll(() => group.refusal.value).toEqual({ reason: "kicked", message: "Not today", retrying: false });
  await Promise.all([studio.expectPeers("Laptop"), laptop.expectPeers("Studio"), phone.expectPeers()]);
  expect(await phone.browser.connectionStates()).toEqual(["closed", "closed"]);
  expect(await phone.run(() => room.provided.value.length)).toBe(0);
});
