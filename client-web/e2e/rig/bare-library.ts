// What a bare member's page has, as the global `library`.
export * from "../../src/room";
export * from "../../src/room/group";
