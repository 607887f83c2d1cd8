/**
 * Given to `go test -exec`. It copies each test binary's verbose output to the reports, whatever `go test`
 * was asked to print, under a header that `results/go.ts` reads: the folder, and where its tests stand.
 */
export const GO_WRAPPER = String.raw`#!/bin/sh
case $1 in *.test) ;; *) exec "$@" ;; esac
[ -n "$ORCH_REPORTS" ] || exec "$@"
log=$(mktemp "$ORCH_REPORTS/go-XXXXXXXX") status=$(mktemp) binary=$1
unset ORCH_REPORTS
shift
{ pwd; grep -nE '^func (Test|Example|Fuzz)' -- *_test.go /dev/null; echo; } >"$log"
{ "$binary" -test.v=true "$@" 2>&1; echo $? >"$status"; } | tee -a "$log"
exit "$(cat "$status")"
`;
