// Repeats a request for as long as a view shows and its tab is in sight.
import { useEffect } from "preact/hooks";
import { isPageHidden } from "../visibility";

/** The pause runs from each answer, so that a slow server is not pressed. With `waitsFirst` it also comes first. */
export function usePolling(ask: () => Promise<void>, pauseMs: number, waitsFirst = false): void {
  const hidden = isPageHidden.value;
  useEffect(() => {
    if (hidden) return;
    let isOver = false;
    let timer = setTimeout(round, waitsFirst ? pauseMs : 0);
    async function round(): Promise<void> {
      await ask();
      if (!isOver) timer = setTimeout(round, pauseMs);
    }
    return () => {
      isOver = true;
      clearTimeout(timer);
    };
  }, [hidden]);
}
