// Shows a safety code in a form that two people can read to each other.
import type { VNode } from "preact";
import { type Fingerprint, safetyCode } from "../room/identity/fingerprint";
import { t } from "./i18n";
import "./styles/safety-code.css";

/** In the same rows as rift prints it. */
export function SafetyCodeView({ ours, theirs }: { ours: Fingerprint; theirs: Fingerprint }): VNode {
  const { emoji, digits } = safetyCode(ours, theirs);
  return (
    <>
      <ol class="safety-emoji" aria-label={t.members.keys.asEmoji}>
        {emoji.map(([picture, name], place) => (
          <li key={place}>
            <span aria-hidden="true">{picture}</span>
            <small lang="en">{name}</small>
          </li>
        ))}
      </ol>
      <ol class="safety-digits" aria-label={t.members.keys.asDigits}>
        {digits.map((group, place) => (
          <li key={place}>{group}</li>
        ))}
      </ol>
    </>
  );
}
