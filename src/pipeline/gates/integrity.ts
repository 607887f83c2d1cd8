import { gate, type Finding, type GateResult } from "../../protocol/gate.ts";
import type { SecondLook } from "./integrity/second-look.ts";
import { onlyAddsTests, type Survey } from "./integrity/survey.ts";
import { counted, listed } from "./phrases.ts";

const NAME = "test_integrity";
const MOST_FINDINGS = 100;
const LEVELS: Finding["level"][] = ["failure", "warning", "notice"];

/** `found` is what the patch alone shows, and `look` what the old tests showed on the new source, if they ran. */
export function testIntegrity(
  survey: Survey,
  found: readonly Finding[],
  look: SecondLook | null,
): GateResult {
  const all = [...(look?.findings ?? []), ...found];
  const findings = LEVELS.flatMap((level) => all.filter((finding) => finding.level === level)).slice(
    0,
    MOST_FINDINGS,
  );
  const [fault, ...more] = all.filter(({ level }) => level === "failure");
  if (fault) {
    const others =
      more.length > 0
        ? ` There ${more.length === 1 ? "is" : "are"} ${counted(more.length, "more fault")}.`
        : "";
    return gate(NAME, "fail", fault.message + others, findings);
  }
  return gate(NAME, "pass", whySound(survey, look), findings);
}

function whySound(survey: Survey, look: SecondLook | null): string {
  if (onlyAddsTests(survey))
    return "The patch leaves the existing tests, and the way that they are run, as they were.";
  if (!look)
    return "The patch alone shows no test deleted or skipped without leave. The old tests have not run on the new source.";
  const changed = look.changedExpectations;
  if (changed.length > 0) return `No failure is hidden. Changed expectations: ${listed(changed)}.`;
  return "The patch changes existing tests or their support, and hides no failure by it.";
}
