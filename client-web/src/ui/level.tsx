// Shows how loud a microphone is.
import { useSignal } from "@preact/signals";
import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import type { Microphone } from "../media/microphone";
import { t } from "./i18n";

const PERIOD_MS = 100;
/** The meter runs from this many decibels below full scale. */
const RANGE_DB = 60;

export function LevelBar({ microphone }: { microphone: Microphone }): VNode {
  return <meter aria-label={t.media.level} min={0} max={1} value={useLevel(microphone)} />;
}

/** Fills the round button that it is in. */
export function LevelFill({ microphone }: { microphone: Microphone }): VNode {
  return <span class="level" style={{ "--level": useLevel(microphone) }} />;
}

/** From 0 to 1. It rises at once and falls slowly, as an ear does. */
function useLevel(microphone: Microphone): number {
  const shown = useSignal(0);
  useEffect(() => {
    const timer = setInterval(() => {
      const level = 1 + (20 * Math.log10(microphone.level())) / RANGE_DB;
      shown.value = Math.round(20 * Math.min(1, Math.max(0, level, shown.peek() - 0.1))) / 20;
    }, PERIOD_MS);
    return () => clearInterval(timer);
  }, [microphone]);
  return shown.value;
}
