// A small dialog that asks an operator for a line of text, or merely to confirm, before it acts.
import { useSignal } from "@preact/signals";
import type { VNode } from "preact";
import { Dialog } from "../dialog";
import { type GroupWords, g } from "../i18n/groups";
import { Problem } from "../notice";

/** At three bytes each, they fit the 1,024 that the server and members take. */
const MOST_CHARS = 340;

type Failure = keyof GroupWords["failures"];

interface Props {
  title: string;
  /** Its label, if there is to be one. */
  field?: string;
  required?: boolean;
  hint: string;
  verb: string;
  grave?: boolean;
  act: (text: string) => Failure | null | Promise<Failure | null>;
  onClose: () => void;
}

export function Prompt({ title, field, required, hint, verb, grave, act, onClose }: Props): VNode {
  const problem = useSignal<string | null>(null);

  async function submit(event: SubmitEvent & { currentTarget: HTMLFormElement }): Promise<void> {
    event.preventDefault();
    const form = event.currentTarget;
    const failure = await act(new FormData(form).get("text")?.toString().trim() ?? "");
    // The meeting's own notice tells of an order that is in force but not stored.
    if (failure && failure !== "not_stored") problem.value = g.failures[failure];
    else form.closest("dialog")?.close();
  }

  return (
    <Dialog label={title} class="narrow" onClose={onClose}>
      <form class="stacked" onSubmit={submit}>
        {field && (
          <div>
            <label for="prompted">{field}</label>
            <input
              id="prompted"
              name="text"
              dir="auto"
              autocomplete="off"
              autofocus
              required={required}
              maxLength={MOST_CHARS}
              aria-describedby="prompt-hint"
            />
          </div>
        )}
        <p id="prompt-hint" class="hint">
          {hint}
        </p>
        <Problem text={problem} />
        <button type="submit" class={grave ? "drastic" : "primary"}>
          {verb}
        </button>
      </form>
    </Dialog>
  );
}
