// A button that opens a small panel of further controls beside it.
import { useSignal } from "@preact/signals";
import type { LucideIcon } from "lucide-preact";
import type { ComponentChildren, VNode } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";

const MARGIN = 8;

interface Props {
  label: string;
  icon: LucideIcon;
  class: string;
  children: ComponentChildren;
}

export function Menu({ label, icon: Icon, class: kind, children }: Props): VNode {
  const id = useId();
  const open = useSignal(false);
  const button = useRef<HTMLButtonElement | null>(null);
  const panel = useRef<HTMLDivElement | null>(null);
  useLayoutEffect(() => {
    if (open.value && button.current && panel.current) place(panel.current, button.current.getBoundingClientRect());
  });
  return (
    <>
      <button
        ref={button}
        type="button"
        class={kind}
        aria-label={label}
        title={label}
        aria-expanded={open.value}
        popovertarget={id}
      >
        <Icon />
      </button>
      <div
        ref={panel}
        id={id}
        class="menu"
        popover="auto"
        onToggle={({ newState }) => {
          open.value = newState === "open";
        }}
      >
        {open.value && children}
      </div>
    </>
  );
}

interface ItemProps {
  icon: LucideIcon;
  class?: string;
  disabled?: boolean;
  children: ComponentChildren;
  onClick: () => void;
}

/** Closes its menu before it acts. */
export function MenuItem({ icon: Icon, class: kind, disabled, children, onClick }: ItemProps): VNode {
  function act({ currentTarget }: { currentTarget: HTMLElement }): void {
    currentTarget.closest<HTMLElement>(".menu")?.hidePopover();
    onClick();
  }
  return (
    <button type="button" class={kind} disabled={disabled} onClick={act}>
      <Icon /> {children}
    </button>
  );
}

/** Below the button if it fits there, else above, and always within the window. */
function place(panel: HTMLElement, anchor: DOMRect): void {
  const { offsetWidth: width, offsetHeight: height } = panel;
  const within = (start: number, most: number): string => `${Math.max(MARGIN, Math.min(start, most - MARGIN))}px`;
  const fitsBelow = anchor.bottom + height + 2 * MARGIN <= innerHeight;
  panel.style.left = within(anchor.left + (anchor.width - width) / 2, innerWidth - width);
  panel.style.top = within(fitsBelow ? anchor.bottom + MARGIN : anchor.top - MARGIN - height, innerHeight - height);
}
