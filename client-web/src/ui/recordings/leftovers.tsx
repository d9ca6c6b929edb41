// Looks for the spare copies that recordings have left behind. Only then does it load the code that offers them.
import { signal } from "@preact/signals";
import type { VNode } from "preact";
import { useLayoutEffect } from "preact/hooks";
import { namesUnder } from "../database";
import { SpareCopyOffer } from "../lazy";

/** The start of each copy's name in the database. */
export const SPARE_PREFIX = "recording/";

const keys = signal<readonly string[]>([]);

/** Never rejects: where storage is blocked, there are none. */
export async function findLeftovers(): Promise<void> {
  keys.value = await namesUnder(SPARE_PREFIX).catch(() => []);
}

export function Leftovers(): VNode[] {
  useLayoutEffect(() => void findLeftovers(), []);
  return keys.value.map((key) => <SpareCopyOffer key={key} id={key} />);
}
