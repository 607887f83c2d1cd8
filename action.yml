name: Orch
description: Plans an issue, writes the patch and runs the quality gates.
branding:
  icon: check-circle
  color: green

inputs:
  task:
    description: The task's id in the ledger, as the controller dispatched it.
  step:
    description: The step's id in the ledger, as the controller dispatched it.
  github-token:
    description: "Reads the ledger. The worker needs only `contents: read`."
    default: ${{ github.token }}

outputs:
  result:
    description: The path of the step's result, to be uploaded as the artifact `orch-result`.

runs:
  using: node24
  main: dist/action.js
