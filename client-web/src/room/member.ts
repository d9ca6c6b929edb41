// Someone else on the relay, linked with us or not: what is known of it, and how far it is trusted.
import { computed, type ReadonlySignal, type Signal, signal } from "@preact/signals-core";
import type { Trust, VerifiedPeers } from "./identity/verified";
import type { View } from "./membership/seat";

export class Member {
  readonly id: number;
  /** Whether it is known to have come after us. */
  readonly cameLater: boolean;
  readonly view: Signal<View>;
  /** Once it has left, `view` stays as it was last. */
  readonly gone: Signal<boolean> = signal(false);
  readonly name: ReadonlySignal<string> = computed(() => this.view.value.name);
  /** Null while it has neither proven a key nor turned out to be a base client. */
  readonly trust: ReadonlySignal<Trust | null>;
  /** Its name was verified with a key that it does not have. */
  readonly nameConflict: ReadonlySignal<boolean>;

  constructor(id: number, view: View, verified: VerifiedPeers, cameLater: boolean) {
    this.id = id;
    this.cameLater = cameLater;
    this.view = signal(view);
    this.trust = computed(() => {
      const { fingerprint, presence } = this.view.value;
      return fingerprint || presence === "linked" || presence === "unsealed" ? verified.trustIn(fingerprint) : null;
    });
    this.nameConflict = computed(
      () => this.trust.value !== null && verified.conflicts(this.view.value.fingerprint, this.name.value),
    );
  }

  get isLinked(): boolean {
    return !this.gone.value && this.view.value.presence === "linked";
  }
}
