import type { Language } from "./languages.ts";

/** What models get wrong most often in each language. A repository can replace any of them. */
export const GUIDES: Record<Language, string> = {
  typescript: `TypeScript and JavaScript
- Keep the file's module system, and spell imports as its neighbours do, extension included.
- Add no any, cast or non-null assertion to quiet the compiler. Narrow the type.
- Await or return every promise. Use ?? where 0, "" or false is a valid value.
- Keep exported names and signatures, and update a hand-written .d.ts with its code.
- Write tests for the runner that the project has, with its assertions. Leave no timer or server running.
- Never edit build output or a lock file.`,

  nextjs: `Next.js
- Stay with the router that the code uses, app/ or pages/. Their APIs do not mix.
- Under app/, a component runs on the server. Add "use client" only to the smallest one that needs state, effects or the browser, and import no server code into it.
- From version 15, params, searchParams, cookies() and headers() are asynchronous. Check the version in package.json.
- A server action or a route handler is a public endpoint: validate its input and check the caller inside it.
- Whatever is named NEXT_PUBLIC_ reaches the browser. Put no secret there.
- Render the same on the server and in the browser. Put logic in plain functions that a test can call.`,

  python: `Python
- Use only the syntax and library of the oldest Python that the project supports.
- Indent exactly as the file does. Keep its style of imports, docstrings and type hints, and keep __all__ up to date.
- Use no mutable default argument. Compare with None by "is", since 0 and "" are values.
- Catch the narrowest exception, and chain it with "raise ... from".
- Keep public signatures: a new parameter goes last, with a default.
- Write tests in the project's style, pytest or unittest, and name them test_* so that they are collected.`,

  go: `Go
- Write what gofmt would: tabs, grouped imports. An unused import or variable does not compile.
- Use only what the version in go.mod has. Never edit go.sum or a generated file.
- Handle every error, wrap it with %w, and test it with errors.Is or errors.As. Do not panic for bad input.
- Pass a context.Context first, close what you open, and give every goroutine a way to end.
- Keep exported names and signatures. A new method on an exported interface breaks its users.
- Tests go in a _test.go file beside the code. Add a row to an existing table where there is one.`,

  rust: `Rust
- Write what rustfmt would, for the edition in Cargo.toml. Leave no warning, such as an unused import.
- Return the crate's own error type with ?. Add no unwrap, expect or unsafe outside tests.
- Borrow before you clone. Use checked arithmetic on outside numbers, and slice a str only at a character's edge.
- Declare a new file with mod. Keep public items as they are, and mind the cfg(feature) around them.
- Unit tests go in the file's #[cfg(test)] module, and tests of the public API under tests/. Examples in doc comments run too.`,

  swift: `Swift
- Use only what the tools version and the platforms in Package.swift, or the deployment target, allow.
- Add no force unwrap, try! or as!. Use guard let, and throw.
- Prefer let and value types, and the narrowest access that works. Capture self weakly in a stored closure.
- Keep actor isolation and Sendable intact, and touch the interface only on the main actor.
- An Xcode project may list its files, so prefer an existing file to a new one.
- Write tests in the project's framework, XCTest or Swift Testing, with @testable import.`,
};
