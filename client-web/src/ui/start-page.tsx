// The start page: makes a room with a strong secret, or opens one by name or link, and lists what is known.

import { useSignal } from "@preact/signals";
import { ArrowRight, KeyRound, Plus, ShieldCheck, Terminal, Users } from "lucide-preact";
import type { VNode } from "preact";
import { useLayoutEffect } from "preact/hooks";
import { formatGroupLink, parseGroupLink } from "../room/group/link";
import { deviceIdentity } from "../room/identity/device-key";
import type { Fingerprint } from "../room/identity/fingerprint";
import { formatFragment, parseTyped, type RoomLink } from "../room/link";
import type { SiteConfig } from "../room/packets";
import { generateSecret, hostedBy, isGuessable } from "../room/secret";
import { askToPersist, database } from "./database";
import { around } from "./i18n";
import { startWords } from "./i18n/start";
import { lazy } from "./lazy";
import { Notice, Problem } from "./notice";
import { Page } from "./page";
import { Leftovers } from "./recordings/leftovers";
import { RoomList } from "./room-list";
import { SettingsButton } from "./settings-button";
import "./styles/divider.css";
import "./styles/start.css";

const StartGroups = lazy(() => import("./group/start-groups"), { inMeetings: false });

interface Props {
  config: Promise<SiteConfig>;
}

export default function StartPage({ config }: Props): VNode {
  const site = useSignal<SiteConfig | null>(null);
  useLayoutEffect(() => void config.then((answer) => (site.value = answer)), []);
  const groups = site.value?.groups;
  const alone = groups?.plain_rooms === false;
  return (
    <Page action={<SettingsButton first="general" />}>
      {/* Not before the server has said what it offers. */}
      {site.value && (
        <div class="start">
          <div class="notices">
            <Leftovers />
          </div>
          {!alone && <Rooms config={config} hasGroups={!!groups} />}
          {groups && <StartGroups alone={alone} />}
          <Facts />
        </div>
      )}
    </Page>
  );
}

function Rooms({ config, hasGroups }: Props & { hasGroups: boolean }): VNode {
  const words = startWords();
  const typed = useSignal("");
  const problem = useSignal<string | null>(null);
  const group = hasGroups ? parseGroupLink(typed.value, document.baseURI) : null;
  const link = group ? null : parseTyped(typed.value);
  const host = /^\s*https?:\/\/([^/#?\s]+)/i.exec(typed.value)?.[1]?.toLowerCase() ?? location.host;

  async function create(owner: Fingerprint | null): Promise<void> {
    try {
      const secret = await generateSecret();
      enter({ secret: owner ? hostedBy(secret, owner) : secret, params: new Map() });
    } catch {
      problem.value = words.unreachable;
    }
  }

  async function createHosted(): Promise<void> {
    askToPersist();
    const identity = await deviceIdentity(database);
    if (identity) await create(identity.fingerprint);
    else problem.value = words.noHostKey;
  }

  function submit(event: Event): void {
    event.preventDefault();
    if (group) location.assign(formatGroupLink(group));
    else if (link) enter(link);
  }

  return (
    <>
      <section class="pitch">
        <h1>{words.pitch}</h1>
        <p>{words.promise}</p>
      </section>
      <section class="card">
        <button type="button" class="primary large" onClick={() => create(null)}>
          <Plus /> {words.newRoom}
        </button>
        <p class="hint centred">{words.newRoomHint}</p>
        <button type="button" class="large" onClick={createHosted}>
          <KeyRound /> {words.newHosted}
        </button>
        <p class="hint centred">{words.newHostedHint}</p>
        <Problem text={problem} />
        <p class="divider">{words.or}</p>
        <form onSubmit={submit}>
          <label for="room">{words.typed}</label>
          <div class="field-row">
            <input
              id="room"
              autocomplete="off"
              autocapitalize="none"
              spellcheck={false}
              value={typed.value}
              onInput={(event) => {
                typed.value = event.currentTarget.value;
              }}
            />
            <button type="submit" disabled={!link && !group}>
              {words.open} <ArrowRight />
            </button>
          </div>
        </form>
        {host !== location.host && !group && <Notice>{words.otherSite(host)}</Notice>}
        {link && isGuessable(link.secret) && <Notice>{words.guessable}</Notice>}
      </section>
      <RoomList config={config} onEnter={(secret) => enter({ secret, params: new Map() })} />
    </>
  );
}

function Facts(): VNode {
  const words = startWords();
  return (
    <ul class="facts">
      <li>
        <ShieldCheck />
        <h2>{words.keyTitle}</h2>
        <p>{words.key}</p>
      </li>
      <li>
        <Users />
        <h2>{words.peersTitle}</h2>
        <p>{words.peers}</p>
      </li>
      <li>
        <Terminal />
        <h2>{words.terminalTitle}</h2>
        <p>{around(words.terminal, <code>rift</code>)}</p>
      </li>
    </ul>
  );
}

function enter({ secret, params }: RoomLink): void {
  location.assign(`room#${formatFragment(secret, params)}`);
}
