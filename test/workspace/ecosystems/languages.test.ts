// Whole projects with no config, built by the real tools from packages that lie on this machine.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { strToU8, zipSync } from "fflate";
import { stringify as toToml } from "smol-toml";
import { expect, onTestFinished, test } from "vitest";
import { stepsOf } from "../../../src/protocol/commands.ts";
import {
  addDependencies,
  lockFilesOver,
  refreshLockFiles,
} from "../../../src/workspace/ecosystems/dependencies.ts";
import { detectCommands, readProject } from "../../../src/workspace/ecosystems/detect.ts";
import { selectTests } from "../../../src/workspace/ecosystems/select.ts";
import { writeFiles } from "../../../src/workspace/files.ts";
import { makeFolder, makeRepository } from "../../harness/repository.ts";
import { boxOf, summary, works } from "../open-box.ts";

const DEBIAN_MAVEN = "/usr/share/maven-repo";
const javaTest = (name: string, body: string) => ({
  [`src/test/java/a/${name}.java`]: `package a; public class ${name} { @org.junit.Test public void runs() { ${body} } }`,
});
const JAVA_TESTS = { ...javaTest("ATest", ""), ...javaTest("BTest", "org.junit.Assert.assertEquals(1, 2);") };
const JAVA_RESULTS = [
  "src/test/java/a/ATest.java: a.ATest > runs: passed",
  "src/test/java/a/BTest.java: a.BTest > runs: failed",
];

async function detected(files: Record<string, string>, env = {}) {
  const { repo, head } = await makeRepository(files);
  const commands = await detectCommands(repo, head);
  const box = await boxOf(repo, head, { setup: [...stepsOf(commands, "setup")], env });
  expect(box.failedSetup).toBeNull();
  const project = await readProject(repo, head);
  const only = (path: string) => box.observe(selectTests(commands.test ?? "", [path], project) ?? "");
  return { box, only, all: () => box.observe(commands.test ?? "") };
}

test.skipIf(!works("mvn --version") || !existsSync(`${DEBIAN_MAVEN}/org/apache/maven/surefire`))(
  "Maven downloads in setup all that its tests need",
  async () => {
    const HOME = makeFolder();
    const mirror = `<mirror><id>local</id><mirrorOf>*</mirrorOf><url>file://${DEBIAN_MAVEN}</url></mirror>`;
    writeFiles(HOME, { ".m2/settings.xml": `<settings><mirrors>${mirror}</mirrors></settings>` });
    const pom = `<project><modelVersion>4.0.0</modelVersion><groupId>a</groupId><artifactId>a</artifactId>
<version>1</version><properties><maven.compiler.source>8</maven.compiler.source>
<maven.compiler.target>8</maven.compiler.target></properties><dependencies><dependency><groupId>junit</groupId>
<artifactId>junit</artifactId><version>4.x</version></dependency></dependencies></project>`;
    const { box, all, only } = await detected({ "pom.xml": pom, ...JAVA_TESTS }, { HOME });
    expect(summary(await box.observe("mvn --offline --batch-mode test"))).toEqual(JAVA_RESULTS);
    expect(summary(await only("src/test/java/a/ATest.java"))).toEqual(JAVA_RESULTS.slice(0, 1));
    await box.run("echo 'class C { D d; }' > src/test/java/a/C.java");
    expect(summary(await all())).toEqual(["src/test/java/a/C.java: src/test/java/a/C.java: did not load"]);
  },
);

test.skipIf(!works("command -v gradle") || !existsSync(`${DEBIAN_MAVEN}/junit`))("Gradle", async () => {
  const build = `plugins { id "java" }
repositories { maven { url = "file://${DEBIAN_MAVEN}" } }
dependencies { testImplementation "junit:junit:4.x" }`;
  const { all, only } = await detected({ "build.gradle": build, ...JAVA_TESTS });
  expect(summary(await all())).toEqual(JAVA_RESULTS);
  expect(summary(await only("src/test/java/a/ATest.java"))).toEqual(JAVA_RESULTS.slice(0, 1));
});

test.skipIf(!works("bundle --version && rspec --version"))("Bundler", async () => {
  const { all, only } = await detected({
    Gemfile: 'gem "rspec"',
    "spec/a_spec.rb": 'describe("a") { it("holds") {} }',
    "spec/b_spec.rb": 'require "missing"',
  });
  expect(summary(await all())).toEqual(["spec/b_spec.rb: spec/b_spec.rb: did not load"]);
  expect(summary(await only("spec/a_spec.rb"))).toEqual(["spec/a_spec.rb: a > holds: passed"]);
});

function wheel(name: string) {
  const info = `${name}-1.0.dist-info`;
  const bytes = zipSync({
    [`${name}.py`]: strToU8(""),
    [`${info}/METADATA`]: strToU8(`Metadata-Version: 2.1\nName: ${name}\nVersion: 1.0\n`),
    [`${info}/WHEEL`]: strToU8("Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n"),
    [`${info}/RECORD`]: strToU8(""),
  });
  const file = `${name}-1.0-py3-none-any.whl`;
  return { [`/${file}`]: Buffer.from(bytes), [`/simple/${name}/`]: `<a href="/${file}">${file}</a>` };
}

async function serve(pages: Record<string, string | Buffer>): Promise<string> {
  const server = createServer(({ url = "" }, reply) =>
    reply.writeHead(url in pages ? 200 : 404, { "content-type": "text/html" }).end(pages[url]),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

const packageIndex = async (...names: string[]) =>
  `${await serve(Object.assign({}, ...names.map(wheel)))}/simple`;

test.for([
  ["uv", (url: string) => `[[tool.uv.index]]\nurl = "${url}"\ndefault = true`],
  [
    "poetry",
    (url: string) =>
      `[tool.poetry]\npackage-mode = false\n[[tool.poetry.source]]\nname = "a"\nurl = "${url}"`,
  ],
] as const)("%s locks, adds, and installs only what the tests need", async ([tool, source], { skip }) => {
  skip(!works(`command -v ${tool}`));
  const pyproject = `[project]\nname = "a"\nversion = "1"\nrequires-python = ">=3.9"\ndependencies = []
[dependency-groups]\ntest = ["checker"]\ndev = ["editor"]\n${source(await packageIndex("added", "checker", "editor"))}\n`;
  const spec = `import added, checker, importlib.util, unittest
class A(unittest.TestCase):
    def test_a(self): self.assertIsNone(importlib.util.find_spec("editor"))`;
  const lock = `${tool}.lock`;
  const { repo, head } = await makeRepository({ "pyproject.toml": pyproject, "test_a.py": spec, [lock]: "" });
  const project = await readProject(repo, head);
  const check = lockFilesOver([lock], project.paths).get(lock)?.check("");
  const setup = [
    `rm ${lock}`,
    ...refreshLockFiles(["pyproject.toml"], project),
    ...(addDependencies(["added>=1"], [], project) ?? []),
    `${check}`,
    `cp pyproject.toml kept && sed -i 's/"editor"//' pyproject.toml && ! { ${check}; } && mv kept pyproject.toml`,
  ];
  const box = await boxOf(repo, head, { setup });
  expect(box.failedSetup).toBeNull();

  const written = [lock, "pyproject.toml"].map((path) => [path, box.readText(path) ?? ""]);
  const { all } = await detected({ ...Object.fromEntries(written), "test_a.py": spec });
  expect(summary(await all())).toEqual([expect.stringMatching(/^test_a.py: .*passed$/)]);
});

/** A server for rustup, with one release whose programs call those of the machine's toolchain. */
async function rustRelease(version: string): Promise<string> {
  const [root, host] = ["sysroot", "host-tuple"].map((what) =>
    execFileSync("sh", ["-c", `rustc --print ${what}`], { encoding: "utf8" }).trim(),
  );
  const programs = ["cargo", "rustc", "rustdoc"].map((name) => `bin/${name}`);
  const folder = makeFolder();
  const files = {
    "rust-installer-version": "3",
    components: "rustc",
    "rustc/manifest.in": programs.map((path) => `file:${path}\n`).join(""),
    ...Object.fromEntries(
      programs.map((path) => [`rustc/${path}`, `#!/bin/sh\nPIN=${version} exec ${root}/${path} "$@"`]),
    ),
  };
  writeFiles(`${folder}/rustc`, files, 0o755);
  const archive = execFileSync("tar", ["-cz", "rustc"], { cwd: folder });
  const hashOf = (bytes: string | Buffer) => createHash("sha256").update(bytes).digest("hex");
  const pages: Record<string, string | Buffer> = { "/rustc.tar.gz": archive };
  const url = await serve(pages);
  const target = { available: true, url: `${url}/rustc.tar.gz`, hash: hashOf(archive) };
  const manifest = toToml({
    "manifest-version": "2",
    date: "2024-01-01",
    pkg: {
      rust: { version, target: { [host]: { ...target, components: [{ pkg: "rustc", target: host }] } } },
      rustc: { version, target: { [host]: target } },
    },
  });
  pages[`/dist/channel-rust-${version}.toml`] = manifest;
  pages[`/dist/channel-rust-${version}.toml.sha256`] = hashOf(manifest);
  return url;
}

test.skipIf(!works("rustup --version"))(
  "a pinned Rust is installed in the box, and not on the machine",
  async () => {
    const { all } = await detected(
      {
        "rust-toolchain.toml": '[toolchain]\nchannel = "1.60.1"',
        "Cargo.toml": '[package]\nname = "a"\nversion = "0.1.0"\n',
        "src/lib.rs": '#[test] fn pinned() { assert_eq!(env!("PIN"), "1.60.1") }',
      },
      { RUSTUP_DIST_SERVER: await rustRelease("1.60.1") },
    );
    expect(summary(await all())).toEqual(["src/lib.rs: pinned: passed"]);
    expect(works("rustup toolchain list | grep 1.60.1")).toBe(false);
  },
);
