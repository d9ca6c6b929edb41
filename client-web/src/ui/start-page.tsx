// The start page: makes a room with a strong secret, or opens one by name or link.
import { useSignal } from "@preact/signals";
import { ArrowRight, KeyRound, Plus, ShieldCheck, Terminal, Users } from "lucide-preact";
import type { VNode } from "preact";
import { deviceIdentity } from "../room/identity/device-key";
import type { Fingerprint } from "../room/identity/fingerprint";
import { formatFragment, parseTyped, type RoomLink } from "../room/link";
import { generateSecret, hostedBy, isGuessable } from "../room/secret";
import { askToPersist, database } from "./database";
import { Notice, Problem } from "./notice";
import { Page } from "./page";

export function StartPage(): VNode {
  const typed = useSignal("");
  const problem = useSignal<string | null>(null);
  const link = parseTyped(typed.value);
  const host = /^\s*https?:\/\/([^/#?\s]+)/i.exec(typed.value)?.[1]?.toLowerCase() ?? location.host;

  async function create(owner: Fingerprint | null): Promise<void> {
    try {
      const secret = await generateSecret();
      enter({ secret: owner ? hostedBy(secret, owner) : secret, params: new Map() });
    } catch {
      problem.value = "The server cannot be reached. Check your connection and reload the page.";
    }
  }

  async function createHosted(): Promise<void> {
    askToPersist();
    const identity = await deviceIdentity(database);
    if (identity) await create(identity.fingerprint);
    else
      problem.value = "This browser cannot store or read a host's key. Allow this site to store data, and try again.";
  }

  function submit(event: Event): void {
    event.preventDefault();
    if (link) enter(link);
  }

  return (
    <Page>
      <div class="start">
        <section class="pitch">
          <h1>A meeting room that its own server cannot enter.</h1>
          <p>Talk, share your screen and send files, encrypted end to end. No account, and nothing to install.</p>
        </section>
        <section class="card">
          <button type="button" class="primary large" onClick={() => create(null)}>
            <Plus /> New room
          </button>
          <p class="hint centred">Its link holds six random words. Whoever has the link can come in.</p>
          <button type="button" class="large" onClick={createHosted}>
            <KeyRound /> New hosted room
          </button>
          <p class="hint centred">Guests wait until you admit them. Your key as host lives in this browser.</p>
          <Problem text={problem} />
          <p class="divider">or</p>
          <form onSubmit={submit}>
            <label for="room">Room name or link</label>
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
              <button type="submit" disabled={!link}>
                Open <ArrowRight />
              </button>
            </div>
          </form>
          {host !== location.host && (
            <Notice>This link is for {host}. Opened here, it leads to a separate room on this server.</Notice>
          )}
          {link && isGuessable(link.secret) && (
            <Notice>This name is easy to guess, and anyone who guesses it can come in. A new room is safer.</Notice>
          )}
        </section>
        <ul class="facts">
          <li>
            <ShieldCheck />
            <h2>The link is the key</h2>
            <p>The secret after the # stays in your browser. The server sees only a hash of it, and ciphertext.</p>
          </li>
          <li>
            <Users />
            <h2>Peer to peer</h2>
            <p>Video, audio and files travel between the people in the room. Nothing is stored on the server.</p>
          </li>
          <li>
            <Terminal />
            <h2>From the terminal too</h2>
            <p>
              <code>rift</code> sends and receives files in the same rooms, from any shell or script.
            </p>
          </li>
        </ul>
      </div>
    </Page>
  );
}

function enter({ secret, params }: RoomLink): void {
  location.assign(`room#${formatFragment(secret, params)}`);
}
