// Replays the orderings that can end a download of the base way, against a channel and a sink that the test controls.
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { fetchBase } from "../src/room/transfer/base-download";
import { OneFile } from "../src/room/transfer/destinations";
import { Download } from "../src/room/transfer/download";
import { MAX_DOWNLOAD_BACKLOG_BYTES } from "../src/room/transfer/limits";

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

const settle = () => vi.advanceTimersByTimeAsync(0);

async function receiving({ size = 3, wantsReceipt = true, disk = {} } = {}) {
  const source = { name: "notes.txt", size, wantsReceipt, request: vi.fn(), stopRequest: vi.fn() };
  const sink = { write: vi.fn(), close: vi.fn(), abort: vi.fn(), ...disk };
  const channel = { readyState: "open", send: vi.fn(), close: vi.fn() };
  const download = new Download(size);
  fetchBase(download, new OneFile({ open: async () => new WritableStream(sink) }), source);
  await settle();
  source.request.mock.lastCall[0](channel);
  const deliver = (...messages) => {
    for (const data of messages) channel.onmessage({ data: typeof data === "number" ? new ArrayBuffer(data) : data });
    return settle();
  };
  return { download, source, sink, channel, deliver };
}

test("the receipt waits for the disk, and nothing after `end` can fail the download", async () => {
  let flush = null;
  const { download, channel, deliver } = await receiving({ disk: { close: () => new Promise((r) => (flush = r)) } });
  await deliver(1, 2, "end");
  download.interrupt("sender_left");
  await deliver(5);
  expect(channel.send).not.toHaveBeenCalled();

  flush();
  await settle();
  expect(download.state.value).toEqual({ phase: "done" });
  expect(channel.send.mock.calls).toEqual([["saved"]]);
  expect(channel.close).not.toHaveBeenCalled();
  await vi.advanceTimersByTimeAsync(5000);
  expect(channel.close).toHaveBeenCalled();
});

test("without receipts the receiver only closes the channel", async () => {
  const { download, channel, deliver } = await receiving({ size: null, wantsReceipt: false });
  await deliver(7, "end");
  expect(download.state.value).toEqual({ phase: "done" });
  expect(channel.send).not.toHaveBeenCalled();
  expect(channel.close).toHaveBeenCalled();
});

test.each([
  ["too few bytes", ({ deliver }) => deliver(2, "end"), /less than/],
  ["too many bytes", ({ deliver }) => deliver(2, 2, "end"), /more than/],
  ["every byte but no `end`", ({ deliver, channel }) => deliver(3).then(channel.onclose), /cut off/],
])("%s is a failure, and the sender is told", async (_, act, reason) => {
  const transfer = await receiving();
  await act(transfer);
  await settle();
  expect(transfer.download.state.value.error.message).toMatch(reason);
  expect(transfer.sink.close).not.toHaveBeenCalled();
  expect(transfer.sink.abort).toHaveBeenCalled();
  expect(transfer.source.stopRequest).toHaveBeenCalledOnce();
  expect(transfer.channel.close).toHaveBeenCalled();
});

test("a full disk fails the download with its reason, and no receipt", async () => {
  const { download, channel, deliver } = await receiving({ disk: { write: () => Promise.reject(new Error("Full.")) } });
  await deliver(3, "end");
  expect(download.state.value.error).toMatchObject({ cause: "disk", message: "notes.txt: Full." });
  expect(channel.send).not.toHaveBeenCalled();
});

test("a stalled disk fails the download before memory runs out", async () => {
  const { download, deliver } = await receiving({ size: null, disk: { write: () => new Promise(() => {}) } });
  const chunk = new ArrayBuffer(MAX_DOWNLOAD_BACKLOG_BYTES / 64);
  await deliver(...Array(63).fill(chunk));
  expect(download.active).toBe(true);
  await deliver(chunk, chunk);
  expect(download.state.value.error.message).toMatch(/too fast/);
});
