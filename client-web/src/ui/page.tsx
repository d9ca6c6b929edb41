// The frame around every page except the meeting itself.
import type { ComponentChildren, VNode } from "preact";
import { siteTitle } from "./appearance";

export function Page({ action, children }: { action?: VNode; children: ComponentChildren }): VNode {
  return (
    <div class="page">
      <header>
        <a class="brand" href="./">
          <Mark />
          {siteTitle.value}
        </a>
        {action}
      </header>
      <main>{children}</main>
    </div>
  );
}

/** Drawn here, not loaded from icon.svg, so that it takes the server's accent colour. */
export function Mark(): VNode {
  return (
    <svg class="mark" viewBox="0 0 32 32" aria-hidden="true">
      <path d="M22 10a8.5 8.5 0 1 0 0 12" fill="none" stroke="currentColor" stroke-width="3" stroke-linecap="round" />
      <circle cx="16" cy="16" r="2.75" fill="currentColor" />
    </svg>
  );
}
