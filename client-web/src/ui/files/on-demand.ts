// Loads the rest of the files' views when the first file turns up, so that a call does not wait for them.
import { type Signal, signal } from "@preact/signals";
import { onDemand } from "../../room/on-demand";
import type { Room } from "../../room/room";

export type Views = typeof import("./views");

export const views: Signal<Views | null> = signal(null);

export const loadViewCode: () => Promise<Views> = onDemand(() => import("./views"));

/** Null, with a problem for the panel to show, if the server cannot be reached. */
export async function loadViews(room: Room): Promise<Views | null> {
  views.value ??= await loadViewCode().catch(() => null);
  if (!views.value) room.files.problem.value = "unavailable";
  return views.value;
}
