// Ways to hear from a runner that leave its arguments and its reporters as they are.
"use strict";
const EventEmitter = require("events");
const Module = require("module");
const { pathToFileURL } = require("url");

/** Calls back as each emitter is made. */
function onEmitter(callback) {
  const { init } = EventEmitter;
  EventEmitter.init = function (...args) {
    init.apply(this, args);
    callback(this.constructor && this.constructor.name, this);
  };
}

/** Calls back with the first CommonJS module whose file matches, or with `each`, as soon as it has loaded. */
function onLoad(pattern, callback, { each = false } = {}) {
  const { load } = Module.prototype;
  let isFound = false;
  Module.prototype.load = function (file) {
    const loaded = load.apply(this, arguments);
    if ((each || !isFound) && pattern.test(file)) {
      isFound = true;
      callback(this);
    }
    return loaded;
  };
}

/** Calls back with the class of that name, once an ES module whose address matches has declared it. */
function onClass(pattern, name, callback) {
  const { announcing } = require("./announce-class.cjs");
  const wanted = { pattern, name };
  let hooks;
  globalThis[Symbol.for("orch.class")] = (found) => {
    if (hooks) hooks.deregister();
    callback(found);
  };
  if (Module.registerHooks) {
    hooks = Module.registerHooks({
      load: (url, context, next) => announcing(wanted, url, next(url, context)),
    });
  } else if (Module.register) {
    Module.register(pathToFileURL(__dirname + "/announce-class.cjs"), { data: wanted });
  }
}

/** Calls `listener` before each call of a method, with the same `this` and arguments. */
function before(owner, name, listener) {
  const method = owner[name];
  owner[name] = function () {
    listener.apply(this, arguments);
    return method.apply(this, arguments);
  };
}

module.exports = { onEmitter, onLoad, onClass, before };
