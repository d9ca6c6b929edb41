// A row for something that we offer, with the progress of each member who is fetching it.
import { Upload as UploadIcon, X } from "lucide-preact";
import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { inertLabel } from "../../room/text";
import type { Files } from "../../room/transfer/files";
import { MAX_SHOWN_NAMES } from "../../room/transfer/limits";
import { isOneFile, type LocalFile, type Upload } from "../../room/transfer/upload";
import { formatSize } from "../format-size";
import { around } from "../i18n";
import { transferWords } from "../i18n/transfers";
import { Action, Failure, Lines, Progress, Row } from "./row";

export function OurFile({ files, file }: { files: Files; file: LocalFile }): VNode {
  const { shape, label, parts, skipped = [] } = file.source;
  const name = inertLabel(label);
  const size = file.description.size ?? null;
  const fileCount = useMemo(() => parts.filter(({ content }) => content).length, [parts]);
  const [uploads, delivered, refusal] = [file.uploads.value, file.delivered.value, file.refusal.value];
  const facts = [
    size !== null && formatSize(size),
    !isOneFile(shape) && transferWords().fileCount(fileCount),
    uploads.length > 0 && transferWords().sendingTo(uploads.length),
    delivered > 0 && transferWords().deliveredTo(delivered),
    uploads.length + delivered === 0 && transferWords().onOffer,
  ];
  return (
    <Row
      icon={UploadIcon}
      name={name}
      facts={facts.filter(Boolean).join(" · ")}
      actions={<Action icon={X} label={transferWords().withdraw(name)} onClick={() => files.withdraw(file)} />}
    >
      {uploads.map((upload) => (
        <Recipient key={upload} upload={upload} size={size} />
      ))}
      {fileCount < parts.length && <p class="hint">{transferWords().linksLeftOut}</p>}
      {skipped.length > 0 && (
        <Lines
          summary={transferWords().skipped(skipped.length)}
          count={skipped.length}
          lines={skipped.slice(0, MAX_SHOWN_NAMES).map((path) => <bdi key={path}>{inertLabel(path)}</bdi>)}
        />
      )}
      {file.unreadable.value && <Failure text={transferWords().unreadable} />}
      {refusal && (
        <Failure
          text={[
            around(transferWords().refusedBy, <bdi>{refusal.member.name.value}</bdi>),
            " ",
            <bdi key="reason">{refusal.reason}</bdi>,
          ]}
        />
      )}
    </Row>
  );
}

function Recipient({ upload: { member, meter, route }, size }: { upload: Upload; size: number | null }): VNode {
  const name = member.name.value;
  const standstill = route?.value === null || meter.isStalled.value ? transferWords().waitingForReceiver : null;
  return (
    <div class="recipient-progress">
      <bdi>{name}</bdi>
      <Progress label={name} route={route ? route.value : "webrtc"} {...{ meter, size, standstill }} />
    </div>
  );
}
