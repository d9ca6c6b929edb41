// Tells the user about a problem, in the same form everywhere.

import type { Signal } from "@preact/signals";
import { ShieldAlert, TriangleAlert, X } from "lucide-preact";
import type { ComponentChildren, VNode } from "preact";
import { t } from "./i18n";

interface Props {
  children: ComponentChildren;
  /** For a sign that someone may be deceiving the user. */
  grave?: boolean;
  onDismiss?: () => void;
}

export function Notice({ children, grave = false, onDismiss }: Props): VNode {
  return (
    <div class={grave ? "notice grave" : "notice"} role="alert">
      {grave ? <ShieldAlert /> : <TriangleAlert />}
      <p>{children}</p>
      {onDismiss && (
        <button type="button" class="quiet" aria-label={t.common.dismiss} onClick={onDismiss}>
          <X />
        </button>
      )}
    </div>
  );
}

/** Shows the signal's text, if it has any, until the user dismisses it. */
export function Problem({ text }: { text: Signal<string | null> }): VNode | null {
  const dismiss = (): void => {
    text.value = null;
  };
  return text.value === null ? null : <Notice onDismiss={dismiss}>{text.value}</Notice>;
}
