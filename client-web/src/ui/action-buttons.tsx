// A button for each thing that a host or an operator can decide about one member.
import type { VNode } from "preact";
import type { KeyAction } from "../room/authority/decision";
import { t } from "./i18n";

interface Props {
  actions: readonly KeyAction[];
  act: (action: KeyAction) => void;
}

export function ActionButtons({ actions, act }: Props): VNode {
  return (
    <>
      {actions.map((action) => (
        <button
          // A right's two actions share a button, so that it keeps the focus.
          key={action.replace(/^(deny|allow)_/, "").replace("dismiss", "appoint")}
          type="button"
          class={action === "remove" || action === "ban" ? "small grave" : "small"}
          onClick={() => act(action)}
        >
          {t.members.actions[action]}
        </button>
      ))}
    </>
  );
}
