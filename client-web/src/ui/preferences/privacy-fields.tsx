// The preferences that must be chosen before joining, since they decide what others learn of us.
import type { VNode } from "preact";
import { setForThisVisit } from ".";
import { Field } from "./field";

export default function PrivacyFields(): VNode {
  return (
    <>
      <Field name="throwaway_key" onChange={(chosen) => setForThisVisit({ throwaway_key: chosen === true })} />
      <Field name="sealed_only" />
      <Field name="turn_only" />
      <Field name="remember_rooms" />
    </>
  );
}
