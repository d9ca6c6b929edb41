// A row for something that a peer offers: the ways to fetch it, and how that is going.
import { useSignal } from "@preact/signals";
import { Check, CircleCheck, Copy, Download as DownloadIcon, Eye, FolderDown, X } from "lucide-preact";
import type { VNode } from "preact";
import { useEffect, useMemo, useRef } from "preact/hooks";
import { downloadOutlet } from "../../media/save-download";
import { canPick, pickFile, pickFolder } from "../../media/save-picked";
import type { Bytes } from "../../room/bytes";
import { inertLabel } from "../../room/text";
import { inertText, OneFile, TextInMemory } from "../../room/transfer/destinations";
import type { Destination, Download } from "../../room/transfer/download";
import type { TransferError } from "../../room/transfer/failure";
import type { Files } from "../../room/transfer/files";
import { MAX_TEXT_BYTES } from "../../room/transfer/limits";
import type { RemoteFile } from "../../room/transfer/remote-file";
import { isOneFile } from "../../room/transfer/upload";
import { Zip } from "../../room/transfer/zip";
import { useCopying } from "../copying";
import { formatSize } from "../format-size";
import { transferWords } from "../i18n/transfers";
import { ConflictMark } from "../trust-marks";
import { Action, Failure, Lines, Progress, Row, SHAPE_ICONS } from "./row";

/** A download keeps its text, also when it moves to another row. */
const texts = new WeakMap<Download, TextInMemory>();

export function TheirFile({ files, file }: { files: Files; file: RemoteFile }): VNode {
  const { name, shape } = file;
  const { member } = file.peer.link;
  const download = file.download.value;
  const state = download?.state.value;
  const text = download && state?.phase === "done" ? texts.get(download)?.bytes : null;
  const problem = useSignal<string | null>(null);
  const isShowable = shape === "text" && (file.size ?? 0) <= MAX_TEXT_BYTES;

  function save(): void {
    const outlet = downloadOutlet(isOneFile(shape) ? name : `${name}.zip`);
    start(isOneFile(shape) ? new OneFile(outlet) : new Zip(outlet));
  }

  async function saveElsewhere(): Promise<void> {
    try {
      const to = isOneFile(shape)
        ? await pickFile(name).then((outlet) => outlet && new OneFile(outlet))
        : await pickFolder();
      if (to) start(to);
    } catch {
      problem.value = transferWords().pickerRefused;
    }
  }

  function show(): void {
    const memory = new TextInMemory();
    const started = start(new OneFile(memory));
    if (started) texts.set(started, memory);
  }

  function start(to: Destination): Download | null {
    problem.value = null;
    return files.download(file, to);
  }

  const isStartable = !download?.active && file.offered.value;
  const elsewhere = isOneFile(shape) ? transferWords().saveAs(name) : transferWords().saveInto(name);
  // One button throughout, so that it keeps the focus as its job changes.
  let main = { icon: X, label: transferWords().clear(name), onClick: () => files.dismiss(file) };
  if (download?.active) main = { icon: X, label: transferWords().cancel(name), onClick: () => download.cancel() };
  else if (isStartable && isShowable) main = { icon: Eye, label: transferWords().show(name), onClick: show };
  else if (isStartable) main = { icon: DownloadIcon, label: transferWords().download(name), onClick: save };

  return (
    <Row
      icon={state?.phase === "done" ? CircleCheck : SHAPE_ICONS[shape]}
      name={name}
      facts={
        <>
          <span aria-live="polite">{describePhase(download, !!text)}</span>
          {describeSize(file, download)} · <bdi>{member.name.value}</bdi>
        </>
      }
      actions={
        <>
          {isStartable && !isShowable && canPick() && (
            <Action icon={FolderDown} label={elsewhere} onClick={saveElsewhere} />
          )}
          <Action {...main} />
        </>
      }
    >
      {member.nameConflict.value && <ConflictMark />}
      {download?.active && (
        <Progress
          label={name}
          meter={download.meter}
          size={download.size.value}
          standstill={describeStandstill(download)}
          route={
            state?.phase !== "receiving" ? null : file.isStreamed ? (download.route.value?.value ?? null) : "webrtc"
          }
        />
      )}
      {download && download.renameCount.value > 0 && <Renames download={download} />}
      {text && <Text name={name} bytes={text} onProblem={(words) => (problem.value = words)} />}
      {state?.phase === "failed" && <Failure text={describeFailure(state.error)} />}
      {problem.value && <Failure text={problem.value} />}
    </Row>
  );
}

function Renames({ download: { renames, renameCount } }: { download: Download }): VNode {
  const lines = renames.value.map(({ given, path }) => (
    <span key={path}>
      <bdi>{inertLabel(given)}</bdi> → <bdi>{inertLabel(path)}</bdi>
    </span>
  ));
  return <Lines summary={transferWords().renamed(renameCount.value)} count={renameCount.value} lines={lines} />;
}

/** What is copied is what is shown, so nothing hidden can reach a terminal. What is saved is what was sent. */
function Text({ name, bytes, onProblem }: { name: string; bytes: Bytes; onProblem: (words: string) => void }): VNode {
  const { copied, copy } = useCopying();
  const text = useMemo(() => inertText(bytes), [bytes]);
  const box = useRef<HTMLDivElement | null>(null);
  useEffect(() => void box.current?.scrollIntoView({ block: "nearest" }), []);

  async function save(): Promise<void> {
    try {
      const writer = (await downloadOutlet(name).open(bytes.length)).getWriter();
      await writer.write(bytes);
      await writer.close();
    } catch {
      onProblem(`${transferWords().failed} ${transferWords().causes.browser_stopped}`);
    }
  }

  return (
    <div class="shown-text" ref={box}>
      <textarea readOnly rows={3} dir="auto" aria-label={name} value={text} />
      <div class="button-row">
        <button
          type="button"
          class="small"
          onClick={async () => (await copy(text)) || onProblem(transferWords().copyRefused)}
        >
          {copied.value ? <Check /> : <Copy />}
          <span aria-live="polite">{copied.value ? transferWords().copied : transferWords().copy}</span>
        </button>
        <button type="button" class="small" onClick={save}>
          <DownloadIcon /> {transferWords().saveText}
        </button>
      </div>
    </div>
  );
}

function describePhase(download: Download | null, isShown: boolean): string {
  const phase = download?.state.value.phase;
  if (phase === undefined || phase === "failed" || phase === "receiving" || phase === "reconnecting") return "";
  return `${transferWords().phases[isShown ? "shown" : phase]} · `;
}

function describeSize(file: RemoteFile, download: Download | null): string {
  const size =
    download?.state.value.phase === "done" ? download.meter.bytes.value : (download?.size.value ?? file.size);
  return size === null ? transferWords().unknownSize : formatSize(size);
}

function describeStandstill({ state, meter, route, isHeldUp, isBeingChecked }: Download): string | null {
  if (state.value.phase === "reconnecting") return transferWords().reconnecting;
  if (state.value.phase !== "receiving") return null;
  if (route.value?.value === null) return transferWords().stalled;
  if (!meter.isStalled.value) return null;
  if (isBeingChecked) return transferWords().checking;
  return isHeldUp ? transferWords().heldUp : transferWords().stalled;
}

function describeFailure({ cause, message }: TransferError): VNode {
  return (
    <>
      {transferWords().failed} {transferWords().causes[cause]}{" "}
      {(cause === "peer" || cause === "disk") && <bdi>{message}</bdi>}
    </>
  );
}
