// A modal dialog that is open for as long as it is rendered.
import { X } from "lucide-preact";
import type { ComponentChildren, VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { t } from "./i18n";

interface Props {
  label: string;
  /** In place of the label. */
  heading?: ComponentChildren;
  class?: string;
  children: ComponentChildren;
  onClose: () => void;
}

export function Dialog({ label, heading = <h2>{label}</h2>, class: kind, children, onClose }: Props): VNode {
  const ref = useRef<HTMLDialogElement | null>(null);
  useLayoutEffect(() => {
    ref.current?.setAttribute("closedby", "any");
    ref.current?.showModal();
  }, []);
  return (
    <dialog ref={ref} class={kind} aria-label={label} onClose={onClose}>
      {/* biome-ignore lint/a11y/noInteractiveElementToNoninteractiveRole: or it would count as a second banner */}
      <header role="none">
        {heading}
        {/* Closed by the browser and not by us, so that it gives the focus back. */}
        <button type="button" class="quiet" aria-label={t.common.close} onClick={() => ref.current?.close()}>
          <X />
        </button>
      </header>
      {children}
    </dialog>
  );
}
