name: Orch
description: Plans an issue, writes the patch and runs the quality gates.
branding:
  icon: check-circle
  color: green

inputs:
  job:
    description: "`work` plans, codes and judges. With no server, `route` and `publish` are the controller."
    default: work
  task:
    description: The task's id in the ledger, as the controller dispatched it.
  step:
    description: The step's id in the ledger, as the controller dispatched it.
  cache:
    description: For `work`, a folder that the workflow restores before this step and saves after it, for the downloads of the base's setup.
  github-token:
    description: "`work` needs only `contents: read`. `route` and `publish` write with it."
    default: ${{ github.token }}
  app-slug:
    description: The App that `github-token` belongs to. With it Orch posts check runs, without it commit statuses.

outputs:
  result:
    description: From `work`, the path of the step's result, to be uploaded as the artifact `orch-result`.
  cache-key:
    description: From `work`, the end of the key to save the folder `cache` under. It is empty if there is nothing to save.
  work:
    description: From `route`, whether this run is the one to do the step.

runs:
  using: node24
  main: dist/action.js
