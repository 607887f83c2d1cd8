// The recipes that come with Orch, in the format of a team's own.

const DEFAULT = `
description: Write the whole patch in one step.
steps:
  - id: code
    prompt: []
    retry: 0
`;

const RPI = `
description: Research the code, plan the edits, then implement them.
steps:
  - id: research
    description: Find out how the code works today
    roles: [planner]
    allowed_file_patterns: []
    prompt:
      - >-
        Read the code that the approved plan concerns, its callers and its tests. Write down how it works
        today, which conventions it keeps to, and what a change could break. Give a path and a line for each
        fact. Describe what is there, and propose nothing yet.
    output: [./.orch/notes/research.md]
  - id: plan
    description: Work out the edits
    roles: [planner]
    allowed_file_patterns: []
    prompt:
      - >-
        Turn the approved plan and the research into exact edits. For each file, say which functions change
        and how. For each criterion, name the test that will show it, and the edge cases that it covers.
      - ./.orch/notes/research.md
    output: [./.orch/notes/plan.md]
  - id: implement
    description: Make the edits
    prompt:
      - Make the edits that the working plan sets out. Where it departs from the contract, the contract holds.
      - ./.orch/notes/plan.md
      - ./.orch/notes/research.md
`;

const TDD = `
description: Write the tests, see them fail, then write the code.
steps:
  - id: tests
    description: Write the tests first
    allowed_file_patterns: ["kind:test"]
    prompt:
      - >-
        Write the tests for the criteria, and no product code. For a bug fix or a feature they must fail on
        the code as it is now, for the reason in the issue, and pass once the plan is carried out.
  - id: red
    description: See the new tests fail
    uses: tests.expect_failure
    output: [./.orch/notes/failing-tests.md]
    on_error: { return_to_agent: tests }
  - id: code
    description: Make the tests pass
    allowed_file_patterns: ["**", "!kind:test"]
    prompt:
      - The tests are written. Carry out the rest of the plan, so that they pass as they stand.
      - ./.orch/notes/failing-tests.md
`;

const DOCS = `
description: Write or refresh the project's documentation from its code.
steps:
  - id: survey
    description: Gather the facts from the code
    allowed_file_patterns: []
    prompt:
      - >-
        Read the code that the planned pages describe. List what a user meets: commands, options, defaults,
        exports, errors and limits, each with its path and line. Then list every statement in the present
        pages that the code contradicts, and all that they leave out.
    output: [./.orch/notes/survey.md]
  - id: write
    description: Write the pages
    allowed_file_patterns: ["kind:docs"]
    prompt:
      - >-
        Write or refresh the planned pages from the survey. State only what the code bears out, and take the
        examples from its tests where you can. Keep what is still true, and the pages' tone. Describe the
        project as it is, not how it changed.
      - ./.orch/notes/survey.md
`;

export const BUILT_IN_RECIPES = new Map(Object.entries({ default: DEFAULT, rpi: RPI, tdd: TDD, docs: DOCS }));
