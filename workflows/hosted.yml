# yamllint disable rule:line-length rule:truthy rule:comments rule:document-start
# Orch's worker. The Orch App starts it, and publishes what it finds. `orch init --update` keeps your edits.
name: Orch
run-name: Orch task ${{ inputs.task }}, step ${{ inputs.step }}

on:
  workflow_dispatch:
    inputs:
      task:
        description: The task's id in the ledger
        required: true
      step:
        description: The step's id in the ledger
        required: true
      commit:
        description: A commit from a fork, which the checkout would not hold

permissions: {}

env:
  HTTPS_PROXY: ${{ vars.HTTPS_PROXY }}
  NO_PROXY: ${{ vars.NO_PROXY }}

jobs:
  work:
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
