// Whatever a list says, its items stay inside the destination and replace nothing.
import fc from "fast-check";
import { expect, test } from "vitest";
import { MAX_DEPTH } from "../src/room/packets";
import { ItemList } from "../src/room/transfer/list";

function within(...names) {
  const list = new ItemList();
  list.add({ name: "top", folder: true });
  return names.map((name) => list.add({ name, parent: 0, size: 0 }).name);
}

test("ordinary names stay as they are", () => {
  const names = ["größe 日本 (1).bin", "-rf", " spaced out.txt", ".gitignore", "console.log", "👩‍🚀"];
  expect(within(...names)).toEqual(names);
});

test.each([
  ["../x", ".._x"],
  ["..\\x", ".._x"],
  ["/x", "_x"],
  ["..", "._"],
  [".", "_"],
  ["", "_"],
  ["a:b.txt", "a_b.txt"],
  ["x.", "x_"],
  ["NUL", "_NUL"],
  ["com1.txt", "_com1.txt"],
  ["\u001b[2Jphoto\u202egnp.exe", "_[2Jphoto_gnp.exe"],
  [`${"語".repeat(300)}.txt`, `${"語".repeat(83)}.txt`],
])("%j becomes %j", (given, safe) => {
  expect(within(given)).toEqual([safe]);
});

test("nothing is hidden at the top", () => {
  expect(new ItemList().add({ name: ".bashrc", size: 0 }).name).toBe("_.bashrc");
});

test("names that a file system may take for one are numbered", () => {
  expect(within("README", "readme", "README (2)", "README")).toEqual([
    "README",
    "readme (2)",
    "README (2) (2)",
    "README (3)",
  ]);
  expect(within("\u00e4.txt", "a\u0308.txt", "a?", "a*")).toEqual(["\u00e4.txt", "a\u0308 (2).txt", "a_", "a_ (2)"]);
});

test("any names give distinct components that fit", () => {
  const awkward = fc.constantFrom(".", "/", " ", "a", "A", " (2)", "\ud800", "語".repeat(45));
  const name = fc.oneof(fc.string({ unit: "binary" }), fc.string({ unit: awkward, maxLength: 5 }));
  fc.assert(
    fc.property(fc.array(name), (given) => {
      const names = within(...given);
      expect(new Set(names.map((one) => one.normalize().toLowerCase())).size).toBe(names.length);
      expect(names.filter((one) => /^$|[/\\\p{Cc}\p{Cs}]|[. ]$/u.test(one) || Buffer.byteLength(one) > 255)).toEqual(
        [],
      );
    }),
  );
});

test("a list is bounded in depth and in the length of a name", () => {
  const list = new ItemList();
  const descend = () => list.add({ name: "d", folder: true, parent: list.items.length ? list.items.length - 1 : null });
  for (let depth = 0; depth < MAX_DEPTH; depth++) descend();
  expect(descend).toThrow("too long");
  expect(() => within("x".repeat(1025))).toThrow("too long");
});
