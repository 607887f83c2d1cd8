# Releases the version in package.json. The job that runs the dependencies' code has no write token.
name: Release

on: workflow_dispatch

permissions: {}

concurrency: release

jobs:
  build:
    if: github.ref_name == github.event.repository.default_branch
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    permissions:
      contents: read
    outputs:
      refspecs: ${{ steps.tag.outputs.refspecs }}
    steps:
      - uses: actions/checkout@d23441a48e516b6c34aea4fa41551a30e30af803 # v6.1.0
        with:
          fetch-depth: 0
          persist-credentials: false
      - uses: actions/setup-node@249970729cb0ef3589644e2896645e5dc5ba9c38 # v6.5.0
        with:
          node-version: 24
          package-manager-cache: false
      - name: Let bubblewrap create namespaces
        run: sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0
      - run: .ci/run
      - name: Build, tag and pack
        id: tag
        env:
          # Other repositories can run the Action only from a public one.
          PUBLISHED_AT: ${{ github.event.repository.visibility == 'public' && github.repository || '' }}
        run: |
          git config user.name "github-actions[bot]"
          git config user.email "41898282+github-actions[bot]@users.noreply.github.com"
          refspecs=$(npm run --silent release -- "$PUBLISHED_AT")
          echo "refspecs=$refspecs" >> "$GITHUB_OUTPUT"
          mkdir "$RUNNER_TEMP/release"
          # shellcheck disable=SC2086 # The refspecs are several words.
          git bundle create "$RUNNER_TEMP/release/tags.bundle" ${refspecs//+refs/refs} ^HEAD
          npm pack --ignore-scripts --pack-destination "$RUNNER_TEMP/release"
      - uses: actions/upload-artifact@bbbca2ddaa5d8feaa63e36b76fdaad77386f024f # v7.0.0
        with:
          name: release
          path: ${{ runner.temp }}/release
          if-no-files-found: error

  publish:
    needs: build
    runs-on: ubuntu-24.04
    timeout-minutes: 10
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@d23441a48e516b6c34aea4fa41551a30e30af803 # v6.1.0
        with:
          fetch-depth: 0
      - uses: actions/download-artifact@37930b1c2abaa49bbe596cd826c3c89aef350131 # v7.0.0
        with:
          name: release
          path: ${{ runner.temp }}/release
      - name: Push the tags and attach the tarball
        env:
          GH_TOKEN: ${{ github.token }}
          REFSPECS: ${{ needs.build.outputs.refspecs }}
        run: |
          [[ $REFSPECS =~ ^refs/tags/(v[0-9A-Za-z.+-]+)(\ \+refs/tags/v[0-9]+)?$ ]]
          tag=${BASH_REMATCH[1]}
          git fetch "$RUNNER_TEMP/release/tags.bundle" '+refs/tags/*:refs/tags/*'
          # shellcheck disable=SC2086 # The refspecs are several words.
          git push --atomic origin $REFSPECS
          [[ $tag == *-* ]] && kind=--prerelease
          gh release create "$tag" "$RUNNER_TEMP"/release/*.tgz --verify-tag --generate-notes ${kind:+"$kind"}
