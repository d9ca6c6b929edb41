// Lists the keys of a meeting.
import { Fragment, type VNode } from "preact";
import { Dialog } from "../dialog";
import { t } from "../i18n";
import { SHORTCUTS } from "./shortcuts";
import "../styles/keys.css";

export default function KeysDialog({ onClose }: { onClose: () => void }): VNode {
  const words = t.meeting.keys;
  return (
    <Dialog label={words.title} onClose={onClose}>
      <dl class="keys">
        {SHORTCUTS.map(({ name, keys, control }) => (
          <div key={name}>
            <dt>{words[name]}</dt>
            <dd>
              {control && <kbd>{words.control}</kbd>}
              {keys.map((key, at) => (
                <Fragment key={key}>
                  {at > 0 && words.or}
                  <kbd>{key === " " ? words.space : key}</kbd>
                </Fragment>
              ))}
            </dd>
          </div>
        ))}
      </dl>
      <p class="hint">{words.hint}</p>
    </Dialog>
  );
}
