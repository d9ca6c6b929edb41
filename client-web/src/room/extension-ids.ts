// Repairs the RTP header extension ids in an offer that follows one which was given up.

const EXTMAP = /^a=extmap:(\d+)(\S*) (.+)$/gm;

/**
 * Chromium keeps the ids that it chose for an abandoned offer, rolled back or not. If the offer that won was for
 * the other kind of media, the next one uses an id for two extensions, and both sides refuse it. This moves each
 * extension whose id the agreed description has given to another, and leaves a sound offer as it is.
 */
export function resolveExtensionIds(offer: string, agreed: string): string {
  const owners = new Map(extensions(agreed));
  const taken = new Set([...owners.keys(), ...extensions(offer).map(([id]) => id)]);
  return offer.replace(EXTMAP, (line, id: string, direction: string, uri: string) => {
    if ((owners.get(Number(id)) ?? uri) === uri) return line;
    const moved = [...owners].find(([, owner]) => owner === uri)?.[0] ?? firstFree(taken);
    owners.set(moved, uri);
    taken.add(moved);
    return `a=extmap:${moved}${direction} ${uri}`;
  });
}

function extensions(sdp: string): [id: number, uri: string][] {
  return [...sdp.matchAll(EXTMAP)].map(([, id, , uri = ""]) => [Number(id), uri]);
}

function firstFree(taken: ReadonlySet<number>): number {
  let id = 1;
  // RFC 8285 reserves 15.
  while (taken.has(id) || id === 15) id++;
  return id;
}
