"""In `a && b`, a failure of `a` hides `b`. Where Orch asks for it, a process that fails exits with 0 and
leaves a note, so that the rest of the chain runs however it is written.
"""

import os
import sys

STARTS_PROGRAM = ("subprocess.Popen", "os.system", "os.posix_spawn", "os.spawn", "os.exec")


def leave_note(reports, program, code):
    with open(os.path.join(reports, "forgiven"), "a") as notes:
        notes.write("%s exited with code %d\n" % (program, code))


def past_failed_tests():
    return os.environ.get("ORCH_KEEP_GOING") == "tests"


def after_failed_tests(reports, runner):
    """Whether a test runner that has reported a failure is to exit with 0."""
    if not past_failed_tests():
        return False
    leave_note(reports, runner, 1)
    return True


def after_own_failure(reports):
    """For any program but one that starts others, since that one may have left some of them out."""
    if not hasattr(sys, "addaudithook"):
        return
    import mmap

    # Python tells nobody its exit code, so the program runs in a child and this process waits for it.
    starts_others = mmap.mmap(-1, 1)
    child = os.fork()
    if child == 0:

        def watch(event, _):
            if event in STARTS_PROGRAM:
                starts_others[0] = 1

        sys.addaudithook(watch)
        return

    status = os.waitpid(child, 0)[1]
    if os.WIFSIGNALED(status):
        os._exit(128 + os.WTERMSIG(status))
    code = os.WEXITSTATUS(status)
    if code and not starts_others[0]:
        leave_note(reports, os.path.basename(getattr(sys, "argv", ["python"])[0]), code)
        code = 0
    os._exit(code)
