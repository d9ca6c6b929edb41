// Ties an effect to the lifetime of an `AbortSignal`.
import { effect } from "@preact/signals-core";

export function effectUntil(until: AbortSignal, run: Parameters<typeof effect>[0]): void {
  if (!until.aborted) until.addEventListener("abort", effect(run));
}
