// Shows a fingerprint in a form that two people can read to each other.

import { Check, Copy } from "lucide-preact";
import type { VNode } from "preact";
import { useRef } from "preact/hooks";
import type { Fingerprint } from "../room/identity/fingerprint";
import { useCopying } from "./copying";
import { t } from "./i18n";

/** The groups are set apart by style alone, so that a selection copies as one word. */
export function FingerprintRow({ label, fingerprint }: { label: string; fingerprint: Fingerprint }): VNode {
  const { copied, copy } = useCopying();
  const text = useRef<HTMLElement | null>(null);

  async function copyOrSelect(): Promise<void> {
    if (!(await copy(fingerprint)) && text.current) getSelection()?.selectAllChildren(text.current);
  }

  return (
    <div class="fingerprint">
      <div>
        <p class="hint">{label}</p>
        <code ref={text} title={label}>
          {fingerprint.match(/.{4}/g)?.map((group, place) => (
            <span key={place}>{group}</span>
          ))}
        </code>
      </div>
      <button
        type="button"
        class="quiet"
        aria-label={t.members.keys.copy(label)}
        title={t.common.copy}
        onClick={copyOrSelect}
      >
        {copied.value ? <Check /> : <Copy />}
      </button>
    </div>
  );
}
