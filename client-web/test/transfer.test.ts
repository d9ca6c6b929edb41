// Transfers between two rooms' files, with links that break and sources that change, on a clock that the test turns.
import { afterEach, beforeEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { concat, fromHex, toHex, utf8 } from "../src/room/bytes";
import { StreamError } from "../src/room/streams/stream";
import { inertText, OneFile, TextInMemory } from "../src/room/transfer/destinations";
import { Download } from "../src/room/transfer/download";
import { Files } from "../src/room/transfer/files";
import { PrefixHash } from "../src/room/transfer/hash";
import { RESUME_PATIENCE_MS } from "../src/room/transfer/limits";
import { Meter } from "../src/room/transfer/meter";
import { fetchStreamed } from "../src/room/transfer/opener";
import { provide } from "../src/room/transfer/provider";
import { BLOCK, blockRecord, LIST, readOpen, record, startRecord } from "../src/room/transfer/records";
import { filePart, LocalFile, pipeSource, textSource } from "../src/room/transfer/upload";
import { Zip } from "../src/room/transfer/zip";
import { noise, turn, Wire } from "./pairs";
import { vectors } from "./vectors";

// It only bounds a failure: these tests move megabytes, and wait on conditions.
vi.setConfig({ testTimeout: 60_000 });

const MB = 1_000_000;
const CONTENT = noise(3 * MB, 1);

beforeEach(() =>
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "setInterval", "clearInterval", "performance"] }),
);
afterEach(() => vi.useRealTimers());

async function until(condition) {
  while (!condition()) {
    await turn();
    await vi.advanceTimersByTimeAsync(10);
  }
  return condition();
}

async function outcome(download) {
  await until(() => !download.active);
  const { phase, error } = download.state.value;
  return error?.cause ?? phase;
}

/** Keeps what its latest sink was given, once that is closed. */
function outlet({ rewinds = false, write } = {}) {
  const place = { rewinds, stored: null, aborted: 0 };
  place.open = async (size) => {
    const chunks = [];
    place.size = size;
    return new WritableStream({
      write: write ?? ((chunk) => chunks.push(chunk)),
      close: () => (place.stored = Buffer.concat(chunks)),
      abort: () => place.aborted++,
    });
  };
  return place;
}

const room = () => new Files(() => true);
const notes = (content = CONTENT) => new File([content], "notes.bin", { lastModified: 1 });

async function offering(what, options) {
  const [sender, receiver] = [room(), room()];
  const wire = new Wire(sender, receiver, options);
  const local = sender.provide(what);
  const remote = await until(() => receiver.theirs.value[0]);
  return { sender, receiver, wire, local, remote };
}

/** Lets two thirds through, and waits until the receiver has noticed that nothing follows. */
async function interrupted(what, to, options) {
  const scene = await offering(what, options);
  scene.wire.silentAfter = 2 * MB;
  const download = scene.receiver.download(scene.remote, to);
  await until(() => download.meter.isStalled.value);
  return { ...scene, download };
}

function comeBack(receiver, what, options) {
  const sender = room();
  return { local: sender.provide(what), wire: new Wire(sender, receiver, options) };
}

describe("the vectors", () => {
  const { opener, provider } = vectors("streams").transfer;

  /** Gives these records, and then breaks. */
  function scripted(records) {
    let input = concat(records);
    const stream = { written: [], broken: new AbortController().signal, end() {}, reset: vi.fn() };
    stream.write = async (bytes) => stream.written.push(toHex(bytes));
    stream.read = async (length) => {
      if (length > input.length) throw new StreamError("lost");
      const bytes = input.subarray(0, length);
      input = input.subarray(length);
      return bytes;
    };
    return stream;
  }

  async function fetchFrom(shape, ...streams) {
    const [download, place] = [new Download(null), outlet()];
    const pair = { open: () => streams.shift() };
    fetchStreamed(download, shape, shape === "file" ? new OneFile(place) : new Zip(place), () => ({
      pair,
      resource: "r",
    }));
    return [await outcome(download), place.stored?.toString()];
  }

  const list = (...entries) => [record(LIST, utf8(JSON.stringify(entries))), record(LIST, utf8("[]"))];
  const head = [...list({ name: "a.txt", size: 12 }), startRecord({ index: 0, length: 0 })];
  const block = async (text, isLast, hashed = text) =>
    blockRecord({ isLast, content: utf8(text), digest: (await PrefixHash.ofNothing()).extend(utf8(hashed)).digest });

  test("as the provider", async () => {
    const stream = scripted(opener.map(fromHex));
    const parts = [{ entry: { name: "a.txt", size: 12 }, content: new Blob(["hello, world"]) }];
    expect(await readOpen(stream)).toBe("r");
    expect(await provide(stream, new LocalFile({ shape: "file", label: "", parts }), { meter: new Meter() })).toBe(
      "delivered",
    );
    expect(stream.written).toEqual(provider);
  });

  test("as the opener, who skips a record from the future", async () => {
    const second = scripted([record(200, utf8("?")), ...provider.map(fromHex)]);
    expect(await fetchFrom("file", scripted([...head, await block("hello", false)]), second)).toEqual([
      "done",
      "hello, world",
    ]);
    expect(second.written).toEqual(opener);
  });

  test.each([
    ["a wrong hash", "file", "corrupt", async () => [...head, await block("hello, world", true, "hello, w0rld")]],
    ["too little", "file", "corrupt", async () => [...head, await block("hello", true)]],
    ["too much", "file", "corrupt", async () => [...head, await block("hello, world!", false)]],
    ["an offset that we lack", "file", "invalid", () => [...head.slice(0, 2), startRecord({ index: 0, length: 5 })]],
    ["another entry", "file", "invalid", () => [...head.slice(0, 2), startRecord({ index: 1, length: 0 })]],
    ["a block without a hash", "file", "invalid", () => [...head, record(BLOCK, Uint8Array.of(1))]],
    ["a record of 4 GiB", "file", "invalid", () => [fromHex("01ffffffff")]],
    ["a list that is no JSON", "file", "invalid", () => [record(LIST, Uint8Array.of(0xff))]],
    ["two files for one", "file", "invalid", () => list({ name: "a", size: 0 }, { name: "b", size: 0 })],
    ["a pipe in a folder", "folder", "invalid", () => list({ name: "a" })],
    [
      "a file within a file",
      "folder",
      "invalid",
      () => list({ name: "a", size: 0 }, { name: "b", size: 0, parent: 0 }),
    ],
    ["a folder within itself", "folder", "invalid", () => list({ name: "a", folder: true, parent: 0 })],
  ])("%s stores nothing, and the provider is told", async (_, shape, cause, records) => {
    const stream = scripted(await records());
    expect(await fetchFrom(shape, stream)).toEqual([cause, undefined]);
    expect(stream.reset).toHaveBeenCalledWith("failed", expect.any(String));
  });
});

describe.each([
  ["a stream", ["streams"]],
  ["the base way", ["receipt"]],
])("by %s", (_, features) => {
  test.each([0, 1, 262_144, 1_048_577])("a file of %i bytes arrives", async (size) => {
    const { receiver, local, remote } = await offering(notes(CONTENT.subarray(0, size)), { features });
    const place = outlet();
    expect(await outcome(receiver.download(remote, new OneFile(place)))).toBe("done");
    expect(place.stored.equals(CONTENT.subarray(0, size))).toBe(true);
    await until(() => local.delivered.value === 1);
  });

  test("a pipe arrives, and only once", async () => {
    const { receiver, remote } = await offering(pipeSource("log", new Blob([CONTENT]).stream()), { features });
    const place = outlet();
    expect(await outcome(receiver.download(remote, new OneFile(place)))).toBe("done");
    expect([place.size, place.stored.equals(CONTENT)]).toEqual([null, true]);
    expect(await outcome(receiver.download(remote, new OneFile(outlet())))).toMatch(/peer|cut_off/);
  });

  test("a file that changes behind the reader never completes, in a browser that does not notice", async () => {
    vi.stubGlobal("navigator", { userAgent: "Gecko/20100101 Firefox/153.0" });
    onTestFinished(() => vi.unstubAllGlobals());
    const file = notes();
    const { receiver, local, remote } = await offering(file, { features });
    expect(await outcome(receiver.download(remote, new OneFile(outlet())))).toBe("done");
    file.stream = () => notes(CONTENT.with(5, ~CONTENT[5])).stream();
    const place = outlet();
    expect(await outcome(receiver.download(remote, new OneFile(place)))).toMatch(/peer|cut_off/);
    expect([place.stored, local.unreadable.value]).toEqual([null, true]);
  });

  test("text arrives, and is shown inertly", async () => {
    const { receiver, remote } = await offering(textSource("a\u001b[2J\u202eb\r\n\tç"), { features });
    const memory = new TextInMemory();
    expect(await outcome(receiver.download(remote, new OneFile(memory)))).toBe("done");
    expect(inertText(memory.bytes)).toBe("a\ufffd[2J\ufffdb\n\tç");
  });
});

const folder = (...files) => ({
  shape: "folder",
  label: "work",
  parts: [{ entry: { name: "work", folder: true }, content: null }, ...files.map((file) => filePart(file, 0))],
});

test("a member without streams is not told of a folder", async () => {
  const [sender, receiver] = [room(), room()];
  sender.provide(folder());
  sender.provide(notes());
  new Wire(sender, receiver, { features: [] });
  await until(() => receiver.theirs.value.length > 0);
  expect(receiver.theirs.value.map(({ name }) => name)).toEqual(["notes.bin"]);
});

test("a list of many pages arrives as a zip of the announced length", async () => {
  const files = Array.from({ length: 1500 }, (_, at) => new File([`${at}`], `${"long name ".repeat(20)}${at}`));
  const { receiver, remote } = await offering(folder(...files));
  const place = outlet();
  expect(await outcome(receiver.download(remote, new Zip(place)))).toBe("done");
  expect(place.stored.length).toBe(place.size);
  expect(place.stored.readUInt16LE(place.size - 12), "entries").toBe(1501);
});

describe("a broken transfer", () => {
  test("resumes on the same link after a silence that failed its stream", async () => {
    const place = outlet();
    const { wire, download } = await interrupted(notes(), new OneFile(place));
    await until(() => download.state.value.phase === "reconnecting");
    wire.silentAfter = Infinity;
    expect(await outcome(download)).toBe("done");
    expect(place.stored.equals(CONTENT)).toBe(true);
  });

  test.each([
    ["has left", (wire) => wire.cut()],
    ["still seems to be there", () => {}],
  ])("moves only the rest when the sender is back under a new id and the old one %s", async (_, leave) => {
    const place = outlet();
    const { receiver, wire, download } = await interrupted(notes(), new OneFile(place));
    leave(wire);
    const back = comeBack(receiver, notes());
    expect(await outcome(download)).toBe("done");
    expect(place.stored.equals(CONTENT)).toBe(true);
    expect(back.wire.carried).toBeLessThan(1.3 * MB);
    expect(receiver.theirs.value.filter((file) => file.download.value)).toHaveLength(1);
    await until(() => back.local.delivered.value === 1);
  });

  test("of a zip resumes within a later file", async () => {
    const source = () => folder(new File([], "empty"), new File([CONTENT.subarray(0, MB)], "first"), notes());
    const [place, whole] = [outlet(), outlet()];
    const { receiver, wire, download } = await interrupted(source(), new Zip(place));
    wire.cut();
    const back = comeBack(receiver, source());
    expect(await outcome(download)).toBe("done");
    expect(back.wire.carried).toBeLessThan(2.3 * MB);
    expect(place.stored.includes(CONTENT)).toBe(true);
    expect(await outcome(receiver.download(receiver.theirs.value[0], new Zip(whole)))).toBe("done");
    expect(place.stored.length).toBe(whole.stored.length);
  });

  describe.each([
    ["one early byte, with the same size and time", CONTENT.with(5, ~CONTENT[5])],
    ["a shorter file", CONTENT.subarray(0, MB)],
    ["a longer file", concat([CONTENT, CONTENT])],
  ])("whose source has changed: %s", (_, changed) => {
    async function resumeInto(to, wrap = (file) => file) {
      const { receiver, wire, download } = await interrupted(wrap(notes()), to);
      wire.cut();
      comeBack(receiver, wrap(notes(changed)));
      return outcome(download);
    }

    test("gives the new content where it can start over", async () => {
      const place = outlet({ rewinds: true });
      expect(await resumeInto(new OneFile(place))).toBe("done");
      expect(place.stored.equals(changed)).toBe(true);
    });

    test("fails where it cannot", async () => {
      const [plain, zipped] = [outlet(), outlet()];
      expect(await resumeInto(new OneFile(plain))).toBe("changed");
      expect(await resumeInto(new Zip(zipped), folder)).toBe("changed");
      await until(() => plain.aborted && zipped.aborted);
      expect([plain.stored, zipped.stored]).toEqual([null, null]);
    });
  });

  test("takes neither another key's offer nor another name's, and in the end gives up", async () => {
    const place = outlet();
    const { receiver, wire, download } = await interrupted(notes(), new OneFile(place));
    wire.cut();
    const others = [
      comeBack(receiver, notes(), { keys: ["stranger", "other"] }),
      comeBack(receiver, new File([CONTENT], "b")),
    ];
    await until(() => receiver.theirs.value.length === 3);
    await vi.advanceTimersByTimeAsync(RESUME_PATIENCE_MS - 5000);
    expect(download.state.value.phase).toBe("reconnecting");
    expect(await outcome(download)).toBe("sender_left");
    expect([place.stored, ...others.map(({ wire }) => wire.carried)]).toEqual([null, 0, 0]);
  });

  test("of a pipe fails within 15 s", async () => {
    const { receiver, wire, remote } = await offering(pipeSource("log", new Blob([CONTENT]).stream()));
    wire.silentAfter = MB;
    const download = receiver.download(remote, new OneFile(outlet()));
    await until(() => wire.isSilent);
    await vi.advanceTimersByTimeAsync(15_000);
    expect(download.state.value.error.cause).toBe("cut_off");
  });

  test("does not wait for a sender whom a host has put out", async () => {
    const { wire, download } = await interrupted(notes(), new OneFile(outlet()));
    wire.members[0].view.value = { access: { standing: "removed" } };
    wire.cut();
    expect(await outcome(download)).toBe("revoked");
  });
});

test("a bit that flips on the way never reaches the sink", async () => {
  const { receiver, wire, remote } = await offering(notes());
  wire.tamper = (data) => {
    if (wire.carried > MB && data.byteLength > 1000) new Uint8Array(data)[500] ^= 1;
  };
  const written = [];
  const place = outlet({ write: (chunk) => written.push(chunk) });
  expect(await outcome(receiver.download(remote, new OneFile(place)))).toBe("corrupt");
  const got = Buffer.concat(written);
  expect([got.length > 0, got.equals(CONTENT.subarray(0, got.length)), place.stored]).toEqual([true, true, null]);
});

test("a full disk is named on both sides", async () => {
  const { receiver, local, remote } = await offering(notes());
  const place = outlet({ write: () => Promise.reject(new Error("No space left.")) });
  const download = receiver.download(remote, new OneFile(place));
  expect(await outcome(download)).toBe("disk");
  expect((await until(() => local.refusal.value)).reason).toBe("notes.bin: No space left.");
  expect(local.delivered.value).toBe(0);
});

test("a paused sink holds the sender back for as long as it likes, and can still be cancelled", async () => {
  const { receiver, wire, local, remote } = await offering(notes(new Uint8Array(20 * MB)));
  const download = receiver.download(remote, new OneFile(outlet({ write: () => new Promise(() => {}) })));
  await until(() => download.isHeldUp && wire.carried > 4 * MB);
  const start = performance.now();
  await until(() => performance.now() - start > 20_000);
  expect(download.state.value.phase).toBe("receiving");
  expect(wire.carried).toBeLessThan(5 * MB);
  download.cancel();
  await until(() => local.uploads.value.length === 0);
  expect([local.delivered.value, local.refusal.value]).toEqual([0, null]);
});

test("more transfers than run at once wait their turn", async () => {
  const { sender, receiver } = await offering(notes(CONTENT.subarray(0, 1000)));
  for (let count = 1; count < 40; count++) sender.provide(notes(CONTENT.subarray(0, 1000 + count)));
  await until(() => receiver.theirs.value.length === 40);
  const places = receiver.theirs.value.map(() => outlet());
  for (const download of receiver.theirs.value.map((file, at) => receiver.download(file, new OneFile(places[at])))) {
    expect(await outcome(download)).toBe("done");
  }
  expect(places.map(({ stored }) => stored.length - 1000)).toEqual([...places.keys()]);
});
