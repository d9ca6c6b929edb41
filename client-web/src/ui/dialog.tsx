// A modal dialog that is open for as long as it is rendered.
import { X } from "lucide-preact";
import type { ComponentChildren, VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";

interface Props {
  label: string;
  heading: ComponentChildren;
  children: ComponentChildren;
  onClose: () => void;
}

export function Dialog({ label, heading, children, onClose }: Props): VNode {
  const ref = useRef<HTMLDialogElement | null>(null);
  useLayoutEffect(() => {
    ref.current?.setAttribute("closedby", "any");
    ref.current?.showModal();
  }, []);
  return (
    <dialog ref={ref} aria-label={label} onClose={onClose}>
      <header>
        {heading}
        {/* Closed by the browser and not by us, so that it gives the focus back. */}
        <button type="button" class="quiet" aria-label="Close" onClick={() => ref.current?.close()}>
          <X />
        </button>
      </header>
      {children}
    </dialog>
  );
}
