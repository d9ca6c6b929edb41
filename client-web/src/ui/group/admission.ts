// The state of a group's page: what its door says, how we sign in, and what came of that.
import { batch, computed, type ReadonlySignal, type Signal, signal, untracked } from "@preact/signals";
import type { Devices } from "../../media/devices";
import { effectUntil } from "../../media/lifetime";
import {
  fetchDoor,
  Group,
  type GroupDoor,
  type GroupLink,
  type GroupRefusal,
  type Login,
  type Refused,
  type SignIn,
  tradePassword,
} from "../../room/group";
import type { SiteConfig } from "../../room/packets";
import type { Room } from "../../room/room";
import { inertName } from "../../room/text";
import { g } from "../i18n/groups";
import { accompany, chooseKey, joinRoom, type OwnKey, preselectDevices, warmUpWebRtc } from "../joining";
import { preferences } from "../preferences";
import { type Arrival, packForPortal, reclaim, wasJustAtPortal } from "./arrival";
import { rememberGroup } from "./known-groups";

const DOOR_RETRY_MS = 5000;
const ABOUT_THE_NAME: readonly GroupRefusal[] = ["name_needed", "bad_name", "name_taken"];
const ABOUT_THE_TOKEN: readonly GroupRefusal[] = ["bad_token", "expired_token"];
/** What the sign-in form can put right. */
const ABOUT_THE_FORM: readonly GroupRefusal[] = [
  ...ABOUT_THE_NAME,
  ...ABOUT_THE_TOKEN,
  "wrong_password",
  "too_many_attempts",
  "bad_pass",
];

/** For the life of the page, since a pass is bound to its key. By whether it is a throwaway. */
const ownKeys = new Map<boolean, Promise<OwnKey>>();

export interface Stay {
  readonly room: Room;
  readonly group: Group;
  readonly keyIsStored: boolean;
}

export class Admission {
  readonly link: GroupLink;
  readonly devices: Devices = preselectDevices();
  /** Null until the server has answered. */
  readonly door: Signal<Awaited<ReturnType<typeof fetchDoor>> | null> = signal(null);
  readonly title: ReadonlySignal<string> = computed(() => {
    const door = this.door.value;
    return (typeof door === "object" && door?.display_name) || inertName(this.link.name);
  });
  readonly stage: Signal<"form" | "portal" | "checking" | "left"> = signal("form");
  /** What the next attempt rests on. */
  readonly way: Signal<"pass" | "token" | "password"> = signal("password");
  /** The server has said that the token names nobody. */
  readonly asksName: Signal<boolean> = signal(false);
  /** Why the form is back. */
  readonly problem: Signal<GroupRefusal | "auth_failed" | null> = signal(null);
  /** A refusal that has a page to itself. */
  readonly verdict: Signal<Refused | null> = signal(null);
  readonly stay: Signal<Stay | null> = signal(null);
  readonly isIn: ReadonlySignal<boolean> = computed(() => {
    const stay = this.stay.value;
    return !!stay?.group.own.value && stay.room.access.value.standing === "admitted";
  });
  readonly #arrival: Arrival;
  readonly #config: Promise<SiteConfig>;
  #attempt = new AbortController();

  constructor(arrival: Arrival, config: Promise<SiteConfig>, until: AbortSignal) {
    this.link = arrival.link;
    this.#arrival = arrival;
    this.#config = config;
    this.backToForm();
    void this.#readDoor(until);
    // The browser's Back button may bring this very page back from the portal.
    addEventListener("pageshow", () => this.stage.peek() === "portal" && this.backToForm(), { signal: until });
    until.addEventListener("abort", () => {
      this.#attempt.abort();
      this.devices.stop();
    });
  }

  /** The name that this tab was last in under, or that a portal gave. */
  get lastName(): string | null {
    return this.#arrival.record.fields.name;
  }

  /** Never rejects. The password is used only if that is the way. */
  async signIn(login: Login): Promise<void> {
    this.#attempt.abort();
    this.#attempt = new AbortController();
    const until = this.#attempt.signal;
    this.problem.value = this.verdict.value = null;
    this.stage.value = "checking";

    const [credentials, { identity, isStored }] = await Promise.all([this.#credentials(login), ownKey()]);
    if (until.aborted) return;
    if (typeof credentials === "string") return this.backToForm(credentials);
    const { keys, record } = this.#arrival;
    const group = new Group({ ...this.link, credentials, pass: record.fields.pass });
    const username = g.member.anonymous;
    const room = await joinRoom({ keys, identity, username, group, relayUrl: group.relayUrl }, this.#config);
    if (until.aborted) return room.leave({ mayReturn: true });
    this.#follow({ room, group, keyIsStored: isStored }, until);
  }

  backToForm(problem: GroupRefusal | "auth_failed" | null = null): void {
    const { pass, token } = this.#arrival.record.fields;
    batch(() => {
      this.#attempt.abort();
      this.way.value = pass ? "pass" : token ? "token" : "password";
      this.stage.value = "form";
      this.problem.value = problem;
      this.verdict.value = null;
    });
  }

  usePassword(): void {
    this.#arrival.record.change({ pass: null, token: null, name: null, portalTime: Date.now() });
    this.backToForm();
  }

  goToPortal(portal: string): void {
    packForPortal(this.#arrival);
    this.stage.value = "portal";
    location.assign(portal);
  }

  /** On purpose, so that whoever uses this tab next cannot go on with the visit. */
  leave(): void {
    this.stay.peek()?.room.leave();
    this.#arrival.record.change({ pass: null });
    this.#showLeft();
  }

  #showLeft(): void {
    batch(() => {
      this.#attempt.abort();
      this.devices.stop();
      this.stage.value = "left";
    });
  }

  async #readDoor(until: AbortSignal): Promise<void> {
    const door = await fetchDoor(this.link);
    if (until.aborted) return;
    batch(() => {
      this.door.value = door;
      if (typeof door === "object") this.#goOnUnasked(door);
    });
    if (door === "closed" || door === "unreachable") setTimeout(() => this.#readDoor(until), DOOR_RETRY_MS);
  }

  #goOnUnasked({ redirect, auth_portal, password_optional }: GroupDoor): void {
    const needsPassword = this.way.peek() === "password";
    const username = this.link.params.get("username");
    // A link alone must never switch on a device, so with one preselected it stops at the form.
    const wantsDevice = this.devices.all.peek().some(({ wanted }) => wanted.peek());
    if (redirect) {
      this.verdict.value = { reason: "moved", message: redirect, retrying: false };
    } else if (auth_portal && needsPassword) {
      if (!wasJustAtPortal(this.#arrival) && packForPortal(this.#arrival)) this.goToPortal(auth_portal);
    } else if (username !== undefined && !wantsDevice && (!needsPassword || password_optional)) {
      void this.signIn({ username: username.trim(), password: "" });
    }
  }

  /** Null if there is only a pass. */
  async #credentials(login: Login): Promise<SignIn | null | "wrong_password" | "auth_failed"> {
    const { username } = login;
    const { token, pass } = this.#arrival.record.fields;
    if (token) return { token: { token, username } };
    if (pass) return null;
    const door = this.door.peek();
    const authServer = typeof door === "object" && door?.auth_server;
    const traded = authServer ? await tradePassword(authServer, this.link, login) : "use_password";
    if (traded === "use_password") return { password: login };
    if (traded === "unreachable") return "auth_failed";
    return traded === "wrong_password" ? traded : { token: { ...traded, username } };
  }

  #follow(stay: Stay, until: AbortSignal): void {
    const { room, group } = stay;
    let wasIn = false;
    this.stay.value = stay;
    until.addEventListener("abort", () => {
      room.leave({ mayReturn: true });
      this.stay.value = null;
    });
    accompany(room, () => this.#showLeft(), until);
    warmUpWebRtc();
    effectUntil(until, () => {
      const [refusal, pass] = [group.refusal.value, group.pass.value];
      // A pass that only keeps a place in the queue ends with the wait.
      if (this.isIn.value || wasIn || pass === null) this.#arrival.record.change({ pass });
      // Not from within the effect, which this may end.
      if (refusal) queueMicrotask(() => until.aborted || this.#refused(refusal, wasIn));
    });
    effectUntil(until, () => {
      if (!this.isIn.value) return;
      wasIn = true;
      const inside = new AbortController();
      untracked(() => this.#entered(stay, inside.signal));
      return () => {
        inside.abort();
        this.devices.stop();
      };
    });
  }

  #entered({ room, group }: Stay, until: AbortSignal): void {
    const { link, record } = this.#arrival;
    this.devices.provideTo(room, until);
    record.change({ name: group.own.value?.name ?? null });
    reclaim(link, record);
    if (preferences.remember_rooms.value && !preferences.throwaway_key.value) {
      rememberGroup({ name: link.name, title: this.title.value, secret: link.isDerived ? null : link.secret });
    }
  }

  #refused(refusal: Refused, wasIn: boolean): void {
    const { reason, retrying } = refusal;
    const isForTheForm = !wasIn && ABOUT_THE_FORM.includes(reason);
    if (retrying && !isForTheForm) return;
    if (ABOUT_THE_NAME.includes(reason)) this.asksName.value = true;
    if (ABOUT_THE_TOKEN.includes(reason)) this.#arrival.record.change({ token: null, portalTime: Date.now() });
    batch(() => {
      this.backToForm(isForTheForm ? reason : null);
      if (isForTheForm) return;
      this.devices.stop();
      this.verdict.value = refusal;
    });
  }
}

function ownKey(): Promise<OwnKey> {
  const throwaway = preferences.throwaway_key.peek();
  const key = ownKeys.get(throwaway) ?? chooseKey(throwaway);
  ownKeys.set(throwaway, key);
  return key;
}
