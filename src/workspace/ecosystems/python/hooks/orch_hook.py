"""Imported by every Python process of a command. It waits for pytest or unittest to be imported, and then
writes what they do as the events that `results/events.ts` reads.
"""

import os
import sys

import orch_keep_going


class Report:
    """The events of one run. Runners that the tests start themselves find no folder, and stay silent."""

    def __init__(self):
        import json
        import time

        self.dumps, self.send = json.dumps, os.write
        self.folder = os.environ.pop("ORCH_REPORTS")
        name = "%d-%d.jsonl" % (time.monotonic() * 1e9, os.getpid())
        self.file = os.open(os.path.join(self.folder, name), os.O_WRONLY | os.O_CREAT | os.O_APPEND)
        self.has_failure = False
        self.write(event="begin")

    def write(self, **event):
        self.send(self.file, (self.dumps(event) + "\n").encode())

    def result(self, name, file, line, status, message="", load_failure=False):
        self.has_failure = self.has_failure or status == "failed"
        self.write(event="test", name=name, file=file, line=line, status=status,
                   message=message[-4000:], loadFailure=load_failure)

    def forgives(self, runner):
        return self.has_failure and orch_keep_going.after_failed_tests(self.folder, runner)

    def close(self, finished):
        if finished:
            self.write(event="end")
        os.close(self.file)
        os.environ["ORCH_REPORTS"] = self.folder


def worst(outcomes):
    """One (status, message) for a test, from the (status, message, subtest) of its phases or subtests."""
    failures = [(message, subtest) for status, message, subtest in outcomes if status == "failed"]
    if failures:
        messages = [message for message, _ in failures[:3]]
        return "failed", "\n".join(messages + roll_of([subtest for _, subtest in failures if subtest]))
    return ("passed" if any(outcome[0] == "passed" for outcome in outcomes) else "skipped"), ""


def roll_of(subtests):
    """The last lines of a message, by which the gates tell a newly failing subtest from an old one."""
    import re

    names = [re.sub(r"\s+| at 0x\w+", " ", name)[:100] for name in subtests] if len(subtests) <= 20 else []
    return ["Failing subtests: %d" % len(subtests)] + ["- " + name for name in names] if subtests else []


class PytestPlugin:
    def __init__(self):
        self.report, self.outcomes, self.count, self.finished = None, {}, 0, True

    def pytest_load_initial_conftests(self):
        if "ORCH_REPORTS" in os.environ:
            self.report = Report()

    def pytest_sessionstart(self, session):
        self.root, self.finished = str(session.config.rootdir), False
        # One file that does not load hides the results of all the others.
        if orch_keep_going.past_failed_tests():
            session.config.option.continue_on_collection_errors = True

    def pytest_collectreport(self, report):
        if self.report and not report.passed:
            file = os.path.join(self.root, report.nodeid.split("::")[0])
            self.report.result(file, file, None, report.outcome, report.longreprtext, report.failed)

    def pytest_runtest_logreport(self, report):
        outcomes = self.outcomes.setdefault(report.nodeid, [])
        if report.failed or report.when == "call":
            subtest = report.head_line if report.failed and hasattr(report, "context") else None
            outcomes.append((report.outcome, report.longreprtext if report.failed else "", subtest))

    def pytest_runtest_logfinish(self, nodeid, location):
        self.count += 1
        path, _, name = nodeid.partition("::")
        head, bracket, parameters = (name or path).partition("[")
        line = location[1] + 1 if location[0] == path and location[1] is not None else None
        if self.report:
            self.report.result(head.replace("::", " > ") + bracket + parameters, os.path.join(self.root, path),
                               line, *worst(self.outcomes.pop(nodeid, [])))

    def pytest_sessionfinish(self, session, exitstatus):
        ran_all = self.count >= session.testscollected or session.config.option.collectonly
        self.finished = exitstatus in (0, 1, 5) and ran_all and not session.shouldfail
        did_not_load = exitstatus == 2 and self.count == 0 and session.testsfailed > 0
        self.finished = self.finished or did_not_load
        if self.report and self.report.forgives("pytest"):
            session.exitstatus = 0 if exitstatus == 1 else exitstatus

    def pytest_unconfigure(self):
        if self.report:
            self.report.close(self.finished)
            self.report = None


def watch_pytest(module):
    construct = module.PytestPluginManager.__init__

    def __init__(self, *args, **kwargs):
        construct(self, *args, **kwargs)
        if "ORCH_REPORTS" in os.environ:
            self.register(PytestPlugin(), "orch")

    module.PytestPluginManager.__init__ = __init__


def describe(test):
    """The name, file and line of a unittest test."""
    kind, method = type(test), getattr(test, "_testMethodName", "")
    if kind.__module__ == "unittest.loader":
        path = os.path.abspath(method.replace(".", "/"))
        # A module that was named on the command line is known only by its last part, and its traceback.
        traced = [f for f in str(getattr(test, "_exception", "")).split('"') if f.endswith("/%s.py" % method)]
        file = next((f for f in [path + ".py", path + "/__init__.py"] + traced if os.path.exists(f)), None)
        return file or method, file, None
    if kind.__module__.split(".")[0] in ("unittest", "doctest"):
        return test.id(), None, None
    file = getattr(sys.modules.get(kind.__module__), "__file__", None)
    code = getattr(getattr(kind, method, None), "__code__", None)
    line = code.co_firstlineno if code and code.co_filename == file else None
    return kind.__name__ + " > " + method, file and os.path.abspath(file), line


def explain(kind, error, trace):
    from traceback import format_exception

    while trace and "__unittest" in trace.tb_frame.f_globals:
        trace = trace.tb_next
    return "".join(format_exception(kind, error, trace))


def listen(result, report):
    running = {}

    def note(test, status, error=None, subtest=None):
        message = explain(*error) if error else ""
        subtest = subtest.id().replace(test.id(), "").strip() if error and subtest else None
        test = getattr(test, "test_case", test)
        if id(test) in running:
            running[id(test)].append((status, message, subtest))
        else:  # A class's or module's fixture.
            report.result(*describe(test), status, message)

    def stop(test):
        status, message = worst(running.pop(id(test), []))
        report.result(*describe(test), status, message, type(test).__name__ == "_FailedTest")

    listeners = {
        "startTest": lambda test: running.setdefault(id(test), []),
        "stopTest": stop,
        "addSuccess": lambda test: note(test, "passed"),
        "addFailure": lambda test, err: note(test, "failed", err),
        "addError": lambda test, err: note(test, "failed", err),
        "addSkip": lambda test, reason: note(test, "skipped"),
        "addUnexpectedSuccess": lambda test: note(test, "failed"),
        "addSubTest": lambda test, subtest, err: note(test, "failed" if err else "passed", err, subtest),
    }

    def attach(name, listener, original):
        def method(*args, **kwargs):
            listener(*args, **kwargs)
            return original(*args, **kwargs)

        setattr(result, name, method)

    for name, listener in listeners.items():
        if hasattr(result, name):
            attach(name, listener, getattr(result, name))


def watch_unittest(module):
    run_suite, construct = module.TestSuite.run, module.TestProgram.__init__
    waiting = []

    def __init__(self, *args, **kwargs):
        # The run begins before the tests are imported, which may already end the process.
        if "ORCH_REPORTS" in os.environ:
            waiting.append(Report())
        construct(self, *args, **kwargs)

    def run(self, result, *args, **kwargs):
        if not waiting and "ORCH_REPORTS" not in os.environ:
            return run_suite(self, result, *args, **kwargs)
        report = waiting.pop() if waiting else Report()
        listen(result, report)
        returned = run_suite(self, result, *args, **kwargs)
        if report.forgives("unittest"):
            result.wasSuccessful = lambda: True
        report.close(not result.shouldStop)
        return returned

    module.TestSuite.run, module.TestProgram.__init__ = run, __init__


class AfterImport:
    def __init__(self):
        self.watchers = {"_pytest.config": watch_pytest, "unittest": watch_unittest}

    def find_spec(self, name, path=None, target=None):
        watch = self.watchers.pop(name, None)
        if not watch:
            return None
        from importlib.util import find_spec

        try:
            spec = find_spec(name)
        finally:
            self.watchers[name] = watch
        if spec and spec.loader:
            execute = spec.loader.exec_module

            def exec_module(module):
                execute(module)
                if module.__name__ == name:
                    watch(module)

            spec.loader.exec_module = exec_module
        return spec


if os.environ.get("ORCH_KEEP_GOING") == "checks":
    orch_keep_going.after_own_failure(os.environ["ORCH_REPORTS"])
elif "ORCH_REPORTS" in os.environ:
    sys.meta_path.insert(0, AfterImport())
