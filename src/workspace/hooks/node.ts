/**
 * Loaded into every Node process of a test command. It waits for a test runner, and then writes what that
 * runner does as the events of `results/events.ts`. It must run on old versions of Node, and print nothing.
 */
export const NODE_HOOK = String.raw`"use strict";
const { openSync, realpathSync, writeSync } = require("fs");
const EventEmitter = require("events");
const { fileURLToPath } = require("url");
const { stringify } = JSON;
const reports = process.env.ORCH_REPORTS;

let report;
function write(event) {
  if (report === undefined) {
    report = openSync(reports + "/" + process.hrtime.bigint() + "-" + process.pid + ".jsonl", "a");
    // Runners that the tests start themselves are not the project's tests.
    delete process.env.ORCH_REPORTS;
    process.env.NODE_OPTIONS = (process.env.NODE_OPTIONS || "").replace("--require " + stringify(__filename), "");
  }
  writeSync(report, stringify(event) + "\n");
}
const begin = () => write({ event: "begin" });
const end = () => write({ event: "end" });
const describe = (error) => (error ? String(error.stack || error.message || error).slice(0, 8000) : "");
const result = (test, error) => write({ event: "test", ...test, message: describe(error) });
module.exports = { begin, end, result };

/** Calls back as each emitter is made. Reporter flags would clash with those that the project picked. */
function onEmitter(callback) {
  const { init } = EventEmitter;
  EventEmitter.init = function (...args) {
    init.apply(this, args);
    callback(this.constructor && this.constructor.name, this);
  };
}

function stack() {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = 30;
  const text = String(new Error().stack);
  Error.stackTraceLimit = limit;
  return text;
}

function addArguments(...added) {
  const dashes = process.argv.indexOf("--");
  process.argv.splice(dashes < 0 ? process.argv.length : dashes, 0, ...added);
}
const hasArgument = (pattern) => process.argv.slice(2).some((argument) => pattern.test(argument));

function watchVitest() {
  if (/^(list|bench|init)$/.test(process.argv[2])) return;
  if (!hasArgument(/^--reporters?\b/)) addArguments("--reporter=default");
  addArguments("--reporter=" + __dirname + "/node_modules/vitest.mjs");
  globalThis[Symbol.for("orch.report")] = module.exports;
}

function watchJest() {
  if (hasArgument(/^--(listTests|showConfig|clearCache)/)) return;
  if (!hasArgument(/^--reporters\b/)) addArguments("--reporters=default");
  addArguments("--reporters=" + __dirname + "/jest.cjs", "--testLocationInResults");
}

function watchMocha() {
  let loading, running;
  const { emit } = EventEmitter.prototype;
  EventEmitter.prototype.emit = function (event, _context, file) {
    if (event === "pre-require" && file && !running) {
      if (report === undefined) begin();
      loading = file;
    }
    return emit.apply(this, arguments);
  };
  onEmitter((kind, emitter) => {
    if (running || !/^(ParallelBuffered)?Runner$/.test(kind)) return;
    running = true;
    if (report === undefined) begin();
    let stopped = false;
    const on = (event, status) =>
      emitter.on(event, (test, error) => {
        const file = test.file || (test.parent && test.parent.file);
        result({ name: test.titlePath().join(" > "), file, status }, error);
        // After a failed hook, or with --bail, mocha leaves tests out.
        if (status === "failed" && (test.type === "hook" || (test.parent && test.parent._bail))) stopped = true;
      });
    on("pass", "passed");
    on("fail", "failed");
    on("pending", "skipped");
    emitter.once("end", () => stopped || end());
  });
  process.on("exit", (code) => {
    if (loading && !running && code) result({ name: loading, file: loading, status: "failed", loadFailure: true });
  });
}

/** Each test file reports for itself: "node --test" cannot tell a file that exits early from one that passes. */
function watchNodeTest(file) {
  const flags = process.execArgv.join(" ") + " " + process.env.NODE_OPTIONS;
  const usesNodeTest = () => process.moduleLoadList.includes("NativeModule test");
  const isTestFile = Boolean(process.env.NODE_TEST_CONTEXT);
  const titles = [];
  let startsTestFiles = process.execArgv.includes("--test") && !isTestFile;
  let stream, crash, ranOut, exitedItself, planned, failed;
  let queued = 0;
  let reported = 0;
  if (isTestFile) begin();

  function onResult(data, passed) {
    reported++;
    const { type, error } = data.details || {};
    const skipped = [data.skip, data.todo].some((mark) => mark !== undefined && mark !== false);
    if (!passed && !skipped) failed = true;
    if (type === "suite" && !skipped && (passed || error.failureType === "subtestsFailed")) return;
    const place = /^file:/.test(data.file) ? fileURLToPath(data.file) : data.file;
    const test = {
      name: [...titles.slice(0, data.nesting), data.name].join(" > "),
      file: startsTestFiles ? place : file,
      line: startsTestFiles || place === file ? data.line : undefined,
      status: skipped ? "skipped" : passed ? "passed" : "failed",
    };
    result(test, error && (error.cause || error));
  }

  onEmitter((kind, emitter) => {
    if (kind !== "TestsStream" || stream) return;
    if (stack().includes("node:internal/test_runner/runner")) startsTestFiles = true;
    if (startsTestFiles && !/test-isolation[= ]none/.test(flags)) return;
    stream = emitter;
    if (!isTestFile) begin();
    stream.on("test:enqueue", () => queued++);
    stream.on("test:start", ({ nesting, name }) => (titles[nesting] = name));
    stream.on("test:pass", (data) => onResult(data, true));
    stream.on("test:fail", (data) => onResult(data, false));
    stream.on("test:plan", ({ nesting }) => (planned = planned || nesting === 0));
  });

  if (isTestFile) {
    const { exit } = process;
    process.exit = function (...args) {
      exitedItself = (stack().split("\n")[3] || "").includes(file);
      return exit.apply(this, args);
    };
  }
  process.on("uncaughtExceptionMonitor", (error) => {
    crash = crash || error;
    // While a file still loads, node:test answers an error by ending the process with no exit event.
    if (stream && reported === 0) write({ event: "load-error", file, message: describe(error) });
  });
  process.on("beforeExit", () => (ranOut = true));
  process.on("exit", (code) => {
    if (!stream && !isTestFile) {
      if (startsTestFiles || !usesNodeTest() || ranOut) return;
      begin();
    }
    // A script that only asserts is one test, as it is to node.
    const isScript = !usesNodeTest() && !stream;
    const asserted = isScript && (!crash || crash.code === "ERR_ASSERTION");
    if (code && !failed) {
      result({ name: file, file, status: "failed", loadFailure: !asserted && reported === 0 }, crash);
    }
    const allReported = queued > 0 && reported >= queued;
    const finished = stream ? planned || allReported : crash || ranOut || (isScript && exitedItself);
    if (!finished) return write({ event: "exit" });
    if (isScript && !code) result({ name: file, file, status: "passed" });
    end();
  });
}

function entryFile() {
  try {
    return realpathSync(process.argv[1]);
  } catch {
    return process.argv[1] || "";
  }
}

if (reports && require("worker_threads").isMainThread) {
  const entry = entryFile();
  if (/\/vitest\/(vitest\.mjs|dist\/cli\.m?js)$/.test(entry)) watchVitest();
  else if (/\/jest(-cli)?\/bin\/jest\.js$/.test(entry)) watchJest();
  else if (/\/mocha\/(bin\/_?mocha|lib\/cli\/cli)(\.c?js)?$/.test(entry)) watchMocha();
  else watchNodeTest(entry);
}
`;

/** vitest calls `onFinished` up to version 3, and `onTestRunEnd` from version 3. */
export const VITEST_REPORTER = String.raw`const { begin, end, result } = globalThis[Symbol.for("orch.report")];

export default class {
  onInit(vitest) {
    this.bail = vitest.config.bail;
    for (const { config } of vitest.projects || []) config.includeTaskLocation = true;
    begin();
  }

  onTestRunEnd(modules, errors, reason) {
    this.stopped = reason === "interrupted";
    this.onFinished(modules.map(({ task }) => task), errors);
  }

  onFinished(files = [], errors = []) {
    if (this.done) return;
    this.done = true;
    for (const file of files) this.visit(file, file, file.projectName ? [file.projectName] : []);
    for (const error of errors) result({ name: "Unhandled error", status: "failed" }, error);
    if (!this.stopped) end();
  }

  visit(task, file, titles) {
    const { state, errors = [] } = task.result || {};
    const name = titles.join(" > ");
    const place = { file: file.filepath, line: task.location && task.location.line };
    const error = errors.length > 0 && errors.map(({ stack, message, diff }) => [stack || message, diff || ""].join("\n")).join("\n");
    if (state === "fail" && this.bail) this.stopped = true;
    if (!task.tasks) {
      if (state === "run" || (!state && task.mode === "run")) this.stopped = true;
      else result({ name, ...place, status: { pass: "passed", fail: "failed" }[state] || "skipped" }, error);
      return;
    }
    if (error) {
      const loadFailure = task === file && task.tasks.length === 0;
      result({ name: task === file ? file.filepath : name, ...place, status: "failed", loadFailure }, error);
    }
    for (const inner of task.tasks) this.visit(inner, file, [...titles, inner.name]);
  }
}
`;

export const JEST_REPORTER = String.raw`"use strict";
const { begin, end, result } = require("./node.cjs");

module.exports = class {
  onRunStart() {
    begin();
  }

  onTestResult(_test, { testFilePath: file, testExecError, failureMessage, testResults }) {
    if (testExecError) {
      result({ name: file, file, status: "failed", loadFailure: testResults.length === 0 }, failureMessage);
    }
    for (const { ancestorTitles, title, location, status, failureMessages } of testResults) {
      const test = { name: [...ancestorTitles, title].join(" > "), file, line: location ? location.line : undefined };
      result({ ...test, status: /^(passed|failed)$/.test(status) ? status : "skipped" }, failureMessages.join("\n"));
    }
  }

  onRunComplete(_contexts, run) {
    const done = run.numPassedTestSuites + run.numFailedTestSuites + run.numPendingTestSuites;
    if (!run.wasInterrupted && done >= run.numTotalTestSuites) end();
  }
};
`;
