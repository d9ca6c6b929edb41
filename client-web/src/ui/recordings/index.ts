// All of recording that loads on first use.
export { film } from "./filming";
export { Offer as default } from "./offer";
