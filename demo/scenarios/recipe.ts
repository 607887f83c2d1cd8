import { editReply } from "../../test/harness/replies.ts";
import type { Scenario } from "../scenario.ts";
import { ISSUE, NEW_TESTS, PLAN, REVIEW, SOURCE_FIX } from "./fix.ts";

const RECIPE = `description: Tests first, and a person reads the decision before the fix is made
steps:
  - id: tests
    prompt: [Write the tests for the criteria and no product code.]
    allowed_file_patterns: ["kind:test"]
  - id: red
    uses: tests.expect_failure
  - id: decide
    uses: tm.log_decision
    with: { decision: The new tests fail on today's code. Invoices that were already sent stay as they are. }
  - id: sign-off
    uses: agent.wait
    with: { goal: Confirm with $1 that renewals may move to the end of the month. }
  - id: fix
    prompt: [Make the new tests pass as they stand.]
    allowed_file_patterns: ["src/**"]
`;

export const recipe: Scenario = {
  summary: "a team's recipe writes the tests first, waits for a person, and resumes in a new job",
  files: { ".github/orch/recipes/signed-off.yml": RECIPE },
  script: { planner: [PLAN], coder: [editReply([NEW_TESTS]), editReply([SOURCE_FIX])], reviewer: [REVIEW] },

  async play({ repo, maintainer }, story) {
    story.note("The repository has this recipe, as .github/orch/recipes/signed-off.yml:");
    story.quote(RECIPE);
    const issue = repo.person("reporter", "none").openIssue(ISSUE);
    maintainer.comment(issue, "/orch run signed-off finance");
    await story.tell("The maintainer chooses the recipe for a bug", issue);

    maintainer.comment(issue, "/orch approve");
    await story.tell("The maintainer approves the plan, and the recipe runs up to its wait", issue);

    maintainer.comment(issue, "/orch resume");
    await story.tell("The maintainer resumes, and a new job goes on from the checkpoint", issue);
  },
};
