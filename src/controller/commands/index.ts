// Every slash command. Dispatch, permissions and the help all follow from this list.

export { answer } from "./answer.ts";
export { approve } from "./approve.ts";
export { ask } from "./ask.ts";
export { cancel } from "./cancel.ts";
export { check } from "./check.ts";
export { explain } from "./explain.ts";
export { help } from "./help.ts";
export { pause } from "./pause.ts";
export { plan } from "./plan.ts";
export { resume } from "./resume.ts";
export { retry } from "./retry.ts";
export { revise } from "./revise.ts";
export { run } from "./run.ts";
export { stats } from "./stats.ts";
export { status } from "./status.ts";
export { update } from "./update.ts";
export { waive } from "./waive.ts";
export { work } from "./work.ts";
