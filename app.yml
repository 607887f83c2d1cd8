name: Orch
description: Turns an issue into a pull request that carries its own evidence.
public: false

default_permissions:
  actions: write # start and cancel the worker, and read its result
  checks: write # a check run for each gate
  contents: write # the ledger, and the branch of each pull request
  issues: write # comments and state labels
  metadata: read # who has write permission
  pull_requests: write # open and update pull requests

default_events:
  - issues
  - issue_comment
  - pull_request
  - workflow_run
