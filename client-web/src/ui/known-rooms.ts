// Remembers the rooms that were joined in this browser, for the start page. Each entry holds a secret.
import * as v from "valibot";
import { readStored, writeStored } from "./stored";

/** Known groups are in the same record. */
export const ROOMS_KEY = "conclave.rooms";
const MOST_ROOMS = 12;

/** The hash is kept only to spare the start page from deriving it again. */
const known = v.object({ secret: v.string(), hash: v.pipe(v.string(), v.regex(/^[\da-f]{64}$/)) });
export type KnownRoom = v.InferOutput<typeof known>;

/** The latest first. */
export function knownRooms(): KnownRoom[] {
  return v.parse(v.fallback(v.array(known), []), readStored(ROOMS_KEY).rooms).slice(0, MOST_ROOMS);
}

export function rememberRoom(room: KnownRoom): void {
  writeStored(ROOMS_KEY, {
    rooms: [room, ...knownRooms().filter(({ hash }) => hash !== room.hash)].slice(0, MOST_ROOMS),
  });
}

export function forgetRooms(chosen: (room: KnownRoom) => boolean): void {
  const rooms = knownRooms();
  if (rooms.some(chosen)) writeStored(ROOMS_KEY, { rooms: rooms.filter((room) => !chosen(room)) });
}

export function forgetEverything(): void {
  const { rooms, groups } = readStored(ROOMS_KEY);
  if (rooms || groups) writeStored(ROOMS_KEY, { rooms: [], groups: undefined });
}
