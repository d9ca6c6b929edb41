// Tells which way a member's connections really go, by the browser's own statistics.
import { expect } from "@playwright/test";

/** For each open connection, in order: its `way`, such as "direct IPv6" or "TURN tcp", and the `ports` at both ends. */
export function paths({ page }) {
  return page.evaluate(() => {
    const describe = async (connection) => {
      const stats = await connection.getStats();
      const pair = stats.get([...stats.values()].find(({ type }) => type === "transport")?.selectedCandidatePairId);
      if (!pair || connection.connectionState !== "connected") return { way: "none", ports: [] };
      const [ours, theirs] = [stats.get(pair.localCandidateId), stats.get(pair.remoteCandidateId)];
      const ports = [ours.port, theirs.port];
      if (ours.relayProtocol) return { way: `TURN ${ours.relayProtocol}`, ports };
      if (theirs.candidateType === "relay") return { way: "their TURN", ports };
      return { way: `direct ${`${ours.address}${theirs.address}`.includes(":") ? "IPv6" : "IPv4"}`, ports };
    };
    return Promise.all(observed.connections.filter((c) => c.connectionState !== "closed").map(describe));
  });
}

export async function expectWays(member, ways) {
  await expect.poll(async () => (await paths(member)).map(({ way }) => way), `${member.name}'s paths`).toEqual(ways);
}

export function expectCall(one, other) {
  return Promise.all([one.expectFrames(other.name), other.expectFrames(one.name)]);
}
