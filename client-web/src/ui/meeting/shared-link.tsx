// A link: to scan, to copy, or to hand to another app.
import { useSignal } from "@preact/signals";
import { Check, Copy, Share2 } from "lucide-preact";
import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { encode } from "uqr";
import { useCopying } from "../copying";
import { t } from "../i18n";
import { Problem } from "../notice";
import "../styles/invitation.css";

/** What the largest QR code holds at this level of error correction. */
const MOST_QR_BYTES = 2331;

export function SharedLink({ url, hint }: { url: string; hint: string }): VNode {
  const words = t.meeting.invite;
  const { copied, copy } = useCopying();
  const problem = useSignal<string | null>(null);

  async function copyLink(): Promise<void> {
    problem.value = (await copy(url)) ? null : words.copyFailed;
  }

  function share(): void {
    navigator.share({ url }).catch(() => {
      // The user closed the list of apps.
    });
  }

  return (
    <>
      {url.length <= MOST_QR_BYTES && <QrCode text={url} />}
      <p class="hint centred">{hint}</p>
      <input readOnly aria-label={words.link} value={url} onFocus={({ currentTarget }) => currentTarget.select()} />
      <div class="field-row">
        <button type="button" class="primary" autofocus onClick={copyLink}>
          {copied.value ? <Check /> : <Copy />}
          <span aria-live="polite">{copied.value ? words.copied : words.copy}</span>
        </button>
        {"share" in navigator && (
          <button type="button" onClick={share}>
            <Share2 /> {words.share}
          </button>
        )}
      </div>
      <Problem text={problem} />
    </>
  );
}

/** Dark on light in both themes, which is what scanners expect. */
function QrCode({ text }: { text: string }): VNode {
  const { size, data } = useMemo(() => encode(text, { ecc: "M", border: 4 }), [text]);
  const path = data.flatMap((row, y) => row.map((dark, x) => (dark ? `M${x} ${y}h1v1h-1z` : ""))).join("");
  return (
    <svg class="qr" viewBox={`0 0 ${size} ${size}`} role="img" aria-label={t.meeting.invite.code}>
      <path d={path} shape-rendering="crispEdges" />
    </svg>
  );
}
