# yamllint disable rule:line-length rule:truthy rule:comments rule:document-start
# Orch, with no server. `orch init --update` keeps your edits.
# With the variable ORCH_APP_CLIENT_ID and the secret ORCH_APP_PRIVATE_KEY it acts as your App.
name: Orch
run-name: ${{ inputs.step && format('Orch task {0}, step {1}', inputs.task, inputs.step) || format('Orch, on {0}', inputs.event || github.event_name) }}

on:
  issues:
    types: [labeled, edited, closed, reopened, deleted]
  issue_comment:
    types: [created]
  pull_request:
    types: [opened, reopened, synchronize, edited, closed]
  pull_request_review:
    types: [submitted]
  merge_group:
  check_run:
    types: [rerequested]
  workflow_dispatch:
    inputs:
      task:
        description: Set by Orch. Leave every field empty to sweep now.
      step:
        description: Set by Orch.
      commit:
        description: Set by Orch.
      event:
        description: Set by Orch.
      subject:
        description: Set by Orch.

# There is no concurrency group, since one would drop commands. The ledger is the lock.
permissions: {}

env:
  HTTPS_PROXY: ${{ vars.HTTPS_PROXY }}
  NO_PROXY: ${{ vars.NO_PROXY }}

jobs:
  # These events run a pull request's copy of this file, so they only start a run on the default branch.
  # Orch's own commits have their checks already.
  relay:
    if: >-
      github.event_name == 'merge_group' || (
        github.event.pull_request.head.repo.full_name == github.repository &&
        (github.event.action != 'edited' || github.event.changes.base) &&
        (github.event_name == 'pull_request' || github.event.review.state == 'changes_requested') &&
        !(
          startsWith(github.event.pull_request.head.ref, 'orch/issue-') &&
          contains(fromJSON('["opened", "synchronize"]'), github.event.action) &&
          github.event.sender.type == 'Bot' && github.event.sender.id == github.event.pull_request.user.id
        )
      )
    runs-on: ubuntu-24.04
    timeout-minutes: 5
    permissions:
      actions: write
    steps:
      - name: Relay to the default branch
        env:
          TOKEN: ${{ github.token }}
          REF: ${{ toJSON(github.event.repository.default_branch) }}
          SUBJECT: ${{ toJSON(github.event.merge_group.head_ref || format('{0}', github.event.pull_request.number)) }}
        run: |
          status=$(curl --silent --show-error --retry 3 --output "$RUNNER_TEMP/answer" --write-out '%{http_code}' \
            --header @<(echo "Authorization: Bearer $TOKEN") \
            --header "Content-Type: application/json" \
            --data "{\"ref\": $REF, \"inputs\": {\"event\": \"$GITHUB_EVENT_NAME\", \"subject\": $SUBJECT}}" \
            "$GITHUB_API_URL/repos/$GITHUB_REPOSITORY/actions/workflows/orch.yml/dispatches")
          case $status in
            2??) ;;
            404 | 422) echo "::notice::Orch starts once this workflow is on the default branch, and enabled." ;;
            *) cat "$RUNNER_TEMP/answer" && exit 1 ;;
          esac

  route:
    if: >-
      github.ref == format('refs/heads/{0}', github.event.repository.default_branch) && (
        (github.event_name == 'workflow_dispatch' && !inputs.step) ||
        (github.event_name == 'check_run' && startsWith(github.event.check_run.name, 'orch/')) ||
        (github.event_name == 'issue_comment' && github.event.comment.user.type != 'Bot' && contains(github.event.comment.body, '/orch')) ||
        (github.event_name == 'issues' && github.event.action == 'labeled' && contains(fromJSON('["orch:run", "orch:epic"]'), github.event.label.name)) ||
        (github.event_name == 'issues' && github.event.action != 'labeled' && (contains(join(github.event.issue.labels.*.name), 'orch:') || startsWith(github.event.issue.body, '<!-- orch:node:')))
      )
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    permissions:
      actions: write
      contents: write
      issues: write
      pull-requests: write
      statuses: write
    steps:
      - uses: actions/checkout@d23441a48e516b6c34aea4fa41551a30e30af803 # v6.1.0
        with:
          sparse-checkout: .github
          persist-credentials: false
      - uses: actions/create-github-app-token@1b10c78c7865c340bc4f6099eb2f838309f1e8c3 # v3.1.1
        id: app
        if: vars.ORCH_APP_CLIENT_ID
        with:
          client-id: ${{ vars.ORCH_APP_CLIENT_ID }}
          private-key: ${{ secrets.ORCH_APP_PRIVATE_KEY }}
      - uses: ./.github/actions/orch
        with:
          job: route
          github-token: ${{ steps.app.outputs.token || github.token }}
          app-slug: ${{ steps.app.outputs.app-slug }}
        env:
          ORCH_LEDGER_KEY: ${{ secrets.ORCH_LEDGER_KEY }}

  # The only job that runs the repository's code. It never has a token that can write.
  work:
    if: inputs.step && github.ref == format('refs/heads/{0}', github.event.repository.default_branch)
    outputs:
      due: ${{ steps.due.outputs.work }}
    runs-on: ubuntu-24.04
    timeout-minutes: 180
    # With `sandbox: off`, add `cache-mode: none` here, so that tests cannot write the default branch's cache.
    permissions:
      contents: read
      issues: read
    steps:
      - name: Fetch the fork's commit
        if: inputs.commit
        uses: actions/checkout@d23441a48e516b6c34aea4fa41551a30e30af803 # v6.1.0
        with:
          ref: ${{ inputs.commit }}
          fetch-depth: 0
          persist-credentials: false
      - uses: actions/checkout@d23441a48e516b6c34aea4fa41551a30e30af803 # v6.1.0
        with:
          fetch-depth: 0
          persist-credentials: false
      # If a submodule is private, give this step a `token` that can read it. The verdict names what is missing.
      - name: Fetch submodules and Git LFS files
        uses: actions/checkout@d23441a48e516b6c34aea4fa41551a30e30af803 # v6.1.0
        continue-on-error: true
        with:
          fetch-depth: 0
          submodules: recursive
          lfs: true
          persist-credentials: false
      # Set up here any toolchain that your tests need and the runner lacks.
      - name: Install the sandbox
        id: sandbox
        run: |
          sudo apt-get update -qq
          sudo apt-get install -y -qq bubblewrap
          # Ubuntu's AppArmor policy keeps bubblewrap from creating namespaces.
          sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0
          bwrap --unshare-all --ro-bind / / true
      - name: Ask the ledger whether this step is still due
        uses: ./.github/actions/orch
        id: due
        with:
          job: route
          task: ${{ inputs.task }}
          step: ${{ inputs.step }}
      # The key names the config's last commit, which no job with `sandbox: off` could know beforehand.
      - id: cache
        run: |
          commit=$(git log -1 --first-parent --format=%H -- .github/orch.yml .github/workflows/orch.yml)
          echo "key=orch-downloads-$RUNNER_ARCH-$commit" >> "$GITHUB_OUTPUT"
      - uses: actions/cache/restore@27d5ce7f107fe9357f9df03efb73ab90386fccae # v5.0.5
        continue-on-error: true
        with:
          path: ${{ runner.temp }}/orch-downloads
          key: ${{ steps.cache.outputs.key }}
          restore-keys: ${{ steps.cache.outputs.key }}-
      - uses: ./.github/actions/orch
        id: orch
        if: steps.due.outputs.work == 'true'
        with:
          task: ${{ inputs.task }}
          step: ${{ inputs.step }}
          cache: ${{ runner.temp }}/orch-downloads
        env:
          ANTHROPIC_API_KEY: ${{ secrets.ANTHROPIC_API_KEY }}
          ANTHROPIC_BASE_URL: ${{ vars.ANTHROPIC_BASE_URL }}
          OPENAI_API_KEY: ${{ secrets.OPENAI_API_KEY }}
          OPENAI_BASE_URL: ${{ vars.OPENAI_BASE_URL }}
      - uses: actions/upload-artifact@bbbca2ddaa5d8feaa63e36b76fdaad77386f024f # v7.0.0
        if: always() && steps.orch.outputs.result
        with:
          name: orch-result
          path: ${{ steps.orch.outputs.result }}
          if-no-files-found: error
          retention-days: 30
      - id: transcripts
        if: always() && steps.orch.outputs.result
        env:
          RESULT: ${{ steps.orch.outputs.result }}
        run: echo "path=${RESULT%/*}/transcripts" >> "$GITHUB_OUTPUT"
      - uses: actions/upload-artifact@bbbca2ddaa5d8feaa63e36b76fdaad77386f024f # v7.0.0
        if: always() && steps.transcripts.outputs.path
        continue-on-error: true
        with:
          name: orch-transcripts
          path: ${{ steps.transcripts.outputs.path }}
          if-no-files-found: ignore
          retention-days: 30
      - uses: actions/cache/save@27d5ce7f107fe9357f9df03efb73ab90386fccae # v5.0.5
        if: steps.orch.outputs.cache-key
        continue-on-error: true
        with:
          path: ${{ runner.temp }}/orch-downloads
          key: ${{ steps.cache.outputs.key }}-${{ steps.orch.outputs.cache-key }}

  publish:
    needs: work
    if: always() && needs.work.result != 'skipped' && needs.work.outputs.due != 'false'
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    permissions:
      actions: write
      contents: write
      issues: write
      pull-requests: write
      statuses: write
    steps:
      - uses: actions/checkout@d23441a48e516b6c34aea4fa41551a30e30af803 # v6.1.0
        with:
          sparse-checkout: .github
          persist-credentials: false
      - uses: actions/create-github-app-token@1b10c78c7865c340bc4f6099eb2f838309f1e8c3 # v3.1.1
        id: app
        if: vars.ORCH_APP_CLIENT_ID
        with:
          client-id: ${{ vars.ORCH_APP_CLIENT_ID }}
          private-key: ${{ secrets.ORCH_APP_PRIVATE_KEY }}
      - uses: ./.github/actions/orch
        with:
          job: publish
          task: ${{ inputs.task }}
          github-token: ${{ steps.app.outputs.token || github.token }}
          app-slug: ${{ steps.app.outputs.app-slug }}
        env:
          ORCH_LEDGER_KEY: ${{ secrets.ORCH_LEDGER_KEY }}
