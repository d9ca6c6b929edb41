// Loads the rarely used parts of the page on first use, so that they cost a newcomer nothing.
import { signal } from "@preact/signals";
import type { FunctionComponent, VNode } from "preact";
import { useLayoutEffect } from "preact/hooks";
import { onDemand } from "../room/on-demand";
import { loadTransfers } from "../room/transfer/files";
import { Dialog } from "./dialog";
import { loadViewCode } from "./files/on-demand";
import { t } from "./i18n";
import { Notice } from "./notice";

const loaders: (() => Promise<void>)[] = [];

export function lazy<Props extends object>(
  load: () => Promise<{ default: FunctionComponent<Props> }>,
  { inMeetings = true }: { inMeetings?: boolean } = {},
): FunctionComponent<Props> {
  const loaded = signal<FunctionComponent<Props> | "failed" | null>(null);
  const fetchCode = onDemand(load);
  async function fetchOnce(): Promise<void> {
    if (typeof loaded.peek() === "function") return;
    loaded.value = await fetchCode().then(
      (module) => module.default,
      () => "failed" as const,
    );
  }
  if (inMeetings) loaders.push(fetchOnce);
  return (props): VNode | null => {
    useLayoutEffect(() => void fetchOnce(), []);
    const Loaded = loaded.value;
    if (Loaded !== "failed") return Loaded && <Loaded {...props} />;
    const notice = <Notice>{t.common.notLoaded}</Notice>;
    const { onClose } = props as { onClose?: () => void };
    return onClose ? (
      <Dialog label={t.common.notLoaded} heading={null} onClose={onClose}>
        {notice}
      </Dialog>
    ) : (
      notice
    );
  };
}

export const StartPage = lazy(() => import("./start-page"), { inMeetings: false });
export const GroupPage = lazy(() => import("./group/group-page"), { inMeetings: false });
export const StatisticsPage = lazy(() => import("./group/statistics-page"), { inMeetings: false });
export const OnlyGroupsPage = lazy(() => import("./group/only-groups-page"), { inMeetings: false });
export const DownloadCheck = lazy(() => import("./download-check"), { inMeetings: false });
export const SettingsDialog = lazy(() => import("./preferences/settings-dialog"));
export const PrivacyFields = lazy(() => import("./preferences/privacy-fields"));
export const InviteDialog = lazy(() => import("./meeting/invite-dialog"));
export const KeysDialog = lazy(() => import("./meeting/keys-dialog"));
export const MemberDialog = lazy(() => import("./member-dialog"));

const importRecorder = (): Promise<typeof import("./recordings")> => import("./recordings");
const recorderCode = onDemand(importRecorder);

export const SpareCopyOffer = lazy(importRecorder, { inMeetings: false });

/** Null if it cannot be loaded. */
export function loadRecorder(): Promise<typeof import("./recordings") | null> {
  return recorderCode().catch(() => null);
}

/** Once a meeting is under way, so that all of it works even if the server goes down. */
export function fetchLazyParts(): void {
  void Promise.allSettled([...loaders, loadRecorder, loadViewCode, loadTransfers].map((load) => load()));
}
