name: Orch
description: Turns an issue into a pull request that carries its own evidence.
public: false

default_permissions:
  actions: write # start and cancel the worker, and read its result
  checks: write # a check run for each gate
  contents: write # the ledger, and the branch of each pull request
  issues: write # comments and state labels
  merge_queues: read # hear of merge groups
  metadata: read # who has write permission
  pull_requests: write # open and update pull requests

default_events:
  - check_run
  - check_suite
  - issue_comment
  - issues
  - merge_group
  - pull_request
  - pull_request_review
  - workflow_run
