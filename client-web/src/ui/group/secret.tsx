// Says that a group's link has no secret, and offers to make one that has, or to paste one.
import { useSignal } from "@preact/signals";
import { KeyRound, LockOpen } from "lucide-preact";
import type { VNode } from "preact";
import { type GroupLink, parseGroupLink } from "../../room/group";
import { formatFragment } from "../../room/link";
import { generateSecret } from "../../room/secret";
import { Dialog } from "../dialog";
import { g } from "../i18n/groups";
import { startWords } from "../i18n/start";
import { Notice, Problem } from "../notice";

export function NoSecretNotice({ link }: { link: GroupLink }): VNode {
  const open = useSignal(false);
  return (
    <div class="notice no-secret">
      <LockOpen />
      <div>
        <p>{g.secret.warning}</p>
        <button type="button" class="link" aria-haspopup="dialog" onClick={() => (open.value = true)}>
          {g.secret.remedy}
        </button>
      </div>
      {open.value && <SecretDialog link={link} onClose={() => (open.value = false)} />}
    </div>
  );
}

/** It has no form of its own, since it may stand within the sign-in form. */
export function SecretDialog({ link, onClose }: { link: GroupLink; onClose: () => void }): VNode {
  const words = g.secret;
  const typed = useSignal("");
  const problem = useSignal<string | null>(null);

  function change(secret: string): void {
    onClose();
    location.hash = formatFragment(secret, link.params);
  }

  function make(): void {
    generateSecret().then(change, () => {
      problem.value = startWords().unreachable;
    });
  }

  function usePasted(event: Event): void {
    event.preventDefault();
    const pasted = parseGroupLink(typed.value, link.site);
    if (pasted?.name !== link.name || pasted.site !== link.site) problem.value = words.otherGroup;
    else if (pasted.isDerived) problem.value = words.lacking;
    else if (pasted.token) location.assign(typed.value.trim());
    else change(pasted.secret);
  }

  return (
    <Dialog label={link.isDerived ? words.remedy : words.change} class="narrow" onClose={onClose}>
      {link.isDerived && <Notice>{words.warning}</Notice>}
      <p class="hint">{words.how}</p>
      <div>
        <label for="pasted">{words.paste}</label>
        <div class="field-row">
          <input
            id="pasted"
            autocomplete="off"
            autocapitalize="none"
            spellcheck={false}
            value={typed.value}
            onInput={({ currentTarget }) => (typed.value = currentTarget.value)}
            onKeyDown={(event) => event.key === "Enter" && usePasted(event)}
          />
          <button type="button" disabled={typed.value.trim() === ""} onClick={usePasted}>
            {words.use}
          </button>
        </div>
      </div>
      <Problem text={problem} />
      <p class="divider">{startWords().or}</p>
      <button type="button" class="primary" onClick={make}>
        <KeyRound /> {words.make}
      </button>
      <p class="hint centred">{words.makeHint}</p>
    </Dialog>
  );
}
