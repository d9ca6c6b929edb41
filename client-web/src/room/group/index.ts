// What a front end may rely on for groups. It is apart from ../index.ts so that a plain room need not load it.
export type {
  Attestation,
  Ban,
  Grantable,
  GroupDoor,
  GroupListing,
  GroupRefusal,
  GroupState,
  GroupStatistics,
  Invitation,
  Rights,
  Statistics,
} from "../packets";
export type { Refused, SignIn } from "./entrance";
export { Group, type GroupOptions } from "./group";
export {
  derivedSecret,
  formatGroupLink,
  type GroupAddress,
  type GroupLink,
  groupUrl,
  isGroupName,
  parseGroupLink,
  tokenIn,
} from "./link";
export type { Notice, NoticeObstacle } from "./notices";
export type { InvitationTerms, OrderFailure, Orders } from "./orders";
export { fetchDoor, fetchPublicGroups, fetchStatistics, type Login, tradePassword } from "./site";
