// A name's initial on its colour.
import type { VNode } from "preact";
import { hue } from "./appearance";

export function Avatar({ name }: { name: string }): VNode {
  return (
    <span class="avatar" aria-hidden="true" style={{ "--hue": hue(name) }}>
      {/[\p{L}\p{N}]/u.exec(name)?.[0].toUpperCase() ?? "?"}
    </span>
  );
}
