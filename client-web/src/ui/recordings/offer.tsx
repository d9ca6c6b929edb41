// Offers the spare copy of a recording that was cut off. Only the user deletes it.
import { signal, useSignal } from "@preact/signals";
import { Film, X } from "lucide-preact";
import type { VNode } from "preact";
import { useLayoutEffect } from "preact/hooks";
import { formatSize } from "../format-size";
import { around, t } from "../i18n";
import { recordingWords } from "../i18n/recordings";
import { deleteLeftover, type Kept, readLeftover, saveLeftover } from "./spare-copy";
import "../styles/leftover.css";

type Step = "found" | "saving" | "saved" | "unsaved" | "asking" | "undeleted";

/** Until the page is loaded again. */
const hidden = signal<readonly string[]>([]);

export function Offer({ id }: { id: string }): VNode | null {
  const kept = useSignal<Kept | null>(null);
  const step = useSignal<Step>("found");
  useLayoutEffect(() => {
    const shown = new AbortController();
    readLeftover(id, shown.signal).then(
      (found) => (kept.value = found),
      () => {
        // It is not ours to offer, and stays as it is.
      },
    );
    return () => shown.abort();
  }, []);
  const film = kept.value;
  if (!film || hidden.value.includes(id)) return null;

  const words = recordingWords();
  const hide = (): void => {
    hidden.value = [...hidden.value, id];
  };
  const goTo = (next: Step) => (): void => {
    step.value = next;
  };
  const save = (): void => {
    step.value = "saving";
    saveLeftover(id, film).then(goTo("saved"), goTo("unsaved"));
  };
  const remove = ({ detail: clicks }: MouseEvent): void => {
    // Or a double click on “Delete” could answer its own question.
    if (clicks < 2) deleteLeftover(id).then(hide, goTo("undeleted"));
  };
  const asks = step.value === "asking";

  return (
    <div class="notice leftover">
      <Film />
      <p role="alert">
        {around(
          words.steps[step.value],
          <>
            <bdi>{film.name}</bdi> <span>({formatSize(film.size)})</span>
          </>,
        )}
      </p>
      <div>
        <button type="button" class="small" disabled={step.value === "saving"} onClick={asks ? remove : save}>
          {asks ? words.deleteForGood : words.save}
        </button>
        <button
          type="button"
          class="small"
          disabled={step.value === "saving"}
          onClick={goTo(asks ? "found" : "asking")}
        >
          {asks ? words.keep : words.delete}
        </button>
      </div>
      <button type="button" class="quiet" aria-label={t.common.dismiss} onClick={hide}>
        <X />
      </button>
    </div>
  );
}
