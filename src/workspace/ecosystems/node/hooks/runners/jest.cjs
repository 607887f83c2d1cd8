"use strict";
const { join } = require("path");
const { onLoad } = require("../intercept.cjs");

/** Adds a reporter to the config that jest has read, after those that the project chose. */
function withReporter(read) {
  const reporters = [
    ...(read.globalConfig.reporters || [["default", {}]]),
    [join(__dirname, "../jest-reporter.cjs"), {}],
  ];
  return {
    ...read,
    globalConfig: Object.freeze({ ...read.globalConfig, reporters }),
    configs: read.configs.map((config) => Object.freeze({ ...config, testLocationInResults: true })),
  };
}

function addReporterTo(loaded) {
  const { readConfigs } = loaded.exports;
  const value = (...args) => {
    const read = readConfigs(...args);
    return read.then ? read.then(withReporter) : withReporter(read);
  };
  const properties = Object.getOwnPropertyDescriptors(loaded.exports);
  loaded.exports = Object.defineProperties({}, { ...properties, readConfigs: { value, enumerable: true } });
}

function watch() {
  if (process.argv.some((argument) => /^--(listTests|showConfig|clearCache)/.test(argument))) return;
  // An install may hold several copies, and the first to load need not be the one that reads the config.
  onLoad(/\/jest-config\/build\/index\.js$/, addReporterTo, { each: true });
}

module.exports = { entry: /\/(jest(-cli)?\/bin\/jest|react-scripts\/scripts\/test)\.js$/, watch };
