// A copy of an install must be what a fresh clone's own install would be.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { describe, expect, onTestFinished, test } from "vitest";
import { stepsOf } from "../../../src/protocol/commands.ts";
import { detectCommands } from "../../../src/workspace/ecosystems/detect.ts";
import { splitSetup } from "../../../src/workspace/ecosystems/installs.ts";
import { writeFiles } from "../../../src/workspace/files.ts";
import { Repository } from "../../../src/workspace/git/repository.ts";
import { fileVersion, makeFolder, makeRepository } from "../../harness/repository.ts";
import { boxOf, hasSandbox } from "../open-box.ts";

/** Serves one package, which generates a file from the project's source when it is installed. */
async function registry(): Promise<string> {
  const manifest = {
    name: "@shop/generator",
    version: "1.0.0",
    bin: { generated: "show.js" },
    scripts: { postinstall: "node generate.js" },
  };
  const folder = makeFolder();
  writeFiles(`${folder}/package`, {
    "package.json": JSON.stringify(manifest),
    "generate.js": 'require("fs").copyFileSync(__dirname.split("node_modules")[0] + "source", "made");',
    "show.js": '#!/usr/bin/env node\nconsole.log(require("fs").readFileSync(__dirname + "/made", "utf8"));',
  });
  const archive = execFileSync("tar", ["-cz", "package"], { cwd: folder });
  const server = createServer(({ url = "", headers }, reply) => {
    const shasum = createHash("sha1").update(archive).digest("hex");
    const dist = { tarball: `http://${headers.host}/generator.tgz`, shasum };
    const versions = { "1.0.0": { ...manifest, dist } };
    reply.end(url.endsWith(".tgz") ? archive : JSON.stringify({ ...manifest, "dist-tags": {}, versions }));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

test.each(["npm", "pnpm@10.12.1", "yarn@1.22.22", "yarn@4.9.2"])(
  "with %s, a tree gets a copy of the packages, and runs every install script once on its own source",
  async (packageManager) => {
    const url = await registry();
    const { repo, head } = await makeRepository({
      "package.json": JSON.stringify({
        private: true,
        ...(packageManager !== "npm" && { packageManager }),
        workspaces: ["part"],
        scripts: { postinstall: "cat source >> built" },
        dependencies: { "@shop/generator": "1.0.0" },
      }),
      "part/package.json": '{"name":"part","version":"1.0.0","scripts":{"install":"cat ../source >> built"}}',
      "pnpm-workspace.yaml": 'packages: [part]\nonlyBuiltDependencies: ["@shop/generator"]',
      ".npmrc": `@shop:registry=${url}`,
      ".yarnrc.yml": `nodeLinker: node-modules\nunsafeHttpWhitelist: [127.0.0.1]\nnpmRegistryServer: ${url}`,
      source: "old",
    });
    const setup = [...stepsOf(await detectCommands(repo, head), "setup")];
    const options = { setup, env: { XDG_CACHE_HOME: makeFolder() } };
    const look = async (tree: string) => {
      const box = await boxOf(repo, tree, options);
      const { output } = await box.run(
        "date +%s%N -r node_modules/@shop; node_modules/.bin/generated; cat built part/built",
      );
      await box.close();
      return output.trim().split("\n");
    };
    const [unpackedAt, ...made] = await look(head);
    expect(made).toEqual(["old", "oldold"]);
    const patched = await repo.writeTree(head, [fileVersion("source", "new")], []);
    expect(await look(patched)).toEqual([unpackedAt, "new", "newnew"]);
  },
);

describe("with an npm whose installs all differ", () => {
  async function project(more = "") {
    const executable = `#!/bin/sh
case "$*" in rebuild*) exit 1 ;; esac
mkdir node_modules && mktemp -u > node_modules/id && echo '{"packages":{}}' > node_modules/.package-lock.json
pwd > node_modules/place && ln -s "$PWD/a.js" node_modules/link && echo "$*" > node_modules/call
${more}`;
    const tools = await makeRepository({ "bin/npm": { executable } });
    const { dir, head } = await makeRepository({ "package.json": "{}", "a.js": "" });
    const env = { PATH: `${tools.dir}/bin:${process.env.PATH}`, XDG_CACHE_HOME: makeFolder(), CI: "" };
    /** One run, with a box for each edit. Null stands for the base. */
    return async function run(...edits: (string | null)[]) {
      const repo = await Repository.open(dir);
      onTestFinished(() => repo.close());
      const boxes = [];
      for (const path of edits) {
        const tree = path ? await repo.writeTree(head, [fileVersion(path, "new")], []) : head;
        boxes.push(await boxOf(repo, tree, { env, setup: ["npm ci", "echo built >> node_modules/id"] }));
      }
      return { boxes, ids: boxes.map((box) => box.readText("node_modules/id")) };
    };
  }

  test("a copy is the box's own, and names no other box", async () => {
    const { boxes, ids } = await (await project())(null, "a.js", ".npmrc");
    expect(ids).toEqual([
      expect.stringMatching(/^\S+\nbuilt\n$/),
      ids[0],
      expect.not.stringContaining(`${ids[0]}`),
    ]);
    await boxes[0]?.close();
    expect((await boxes[1]?.run("cat node_modules/place node_modules/link"))?.output).toBe(".\nnew\n");
  });

  test.skipIf(!hasSandbox)(
    "only the base's install outlasts the run, and the base takes no other",
    async () => {
      const run = await project();
      const [first, second] = [await run("a.js", null, ".npmrc"), await run(null, ".npmrc")];
      expect(new Set(first.ids).size).toBe(3);
      expect(second.ids.map((id) => first.ids.indexOf(id))).toEqual([1, -1]);
    },
  );

  test("nothing is copied from an install that changed the source", async () => {
    const { boxes } = await (await project("echo more >> a.js"))(null, "a.js");
    expect(boxes[1]?.readText("a.js")).toBe("newmore\n");
  });

  test("the install runs as it is written if its scripts fail apart from it", async () => {
    const listing = JSON.stringify({ packages: { "node_modules/a": { hasInstallScript: true } } });
    const { boxes } = await (await project(`echo '${listing}' > node_modules/.package-lock.json`))(null);
    expect([boxes[0]?.failedSetup, boxes[0]?.readText("node_modules/call")]).toEqual([null, "ci\n"]);
  });
});

const VENV = "python3 -m venv --system-site-packages ~/.venv";
test.each([
  [
    ["npm i -g c8", "cd web && CI=1 npm ci", "npm run build"],
    { "web/package.json": "{}" },
    ["npm i -g c8", "cd web && export CI=1 && npm ci --ignore-scripts"],
  ],
  [
    ["git config --global user.name 'A B'", "npm i --ignore-scripts", "make"],
    {},
    ["git config --global user.name 'A B'", "npm i --ignore-scripts"],
  ],
  [
    [`${VENV} && pip install -r r.txt 'a>1'`],
    { "r.txt": "b==1 # c/d\n" },
    [VENV, "pip install -r r.txt 'a>1'"],
  ],
  [[`${VENV} && pip install -r r.txt`], { "r.txt": "-e .\n" }, [VENV]],
  [["pip install ."], {}, undefined],
  [["node generate.js", "npm ci"], {}, undefined],
  [["npm i -g ."], {}, undefined],
  [["npm i -g a && make"], {}, ["npm i -g a"]],
  [["npm ci --install-links"], {}, undefined],
  [["export npm_config_install_links=true && npm ci"], {}, undefined],
  [["npm ci"], { "package.json": '{"dependencies":{"a":"./a"}}' }, undefined],
  [["yarn"], { "package.json": '{"resolutions":{"a":"file:a"}}' }, undefined],
  [["pnpm i"], { ".pnpmfile.cjs": "" }, undefined],
])("%j with %j shares %j", (steps, files, unpack) => {
  const texts = new Map(Object.entries({ "package.json": "{}", ...files }));
  expect(splitSetup(steps, { paths: new Set(texts.keys()), texts })?.unpack).toEqual(unpack);
});
