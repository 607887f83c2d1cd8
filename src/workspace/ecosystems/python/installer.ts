// Environments, tools, and the packages that pip takes from an index. To install the project itself builds it.
import { posix } from "node:path";
import type { Installer } from "../ecosystem.ts";
import { MAKE_ENVIRONMENT } from "./detect.ts";
import { installTool, TOOLS } from "./managers.ts";

const PIP = /^(python[\d.]* -m |~\/\.venv\/bin\/)?pip3? install /;
const REQUIREMENT = /^(?!.*\.(whl|zip|tar|t?gz|bz2)\b)\w[^/@]*$/;
const SWITCH = /^(-[Uq]|--(upgrade|quiet))$/;
/** Of a requirements file: a package, its hash, a comment or nothing. */
const PLAIN_LINE = /^\s*(\w[^/@#]*|--hash=.*?)?(#.*)?$/;

export const installer: Installer = {
  installsTool: (command) => command === MAKE_ENVIRONMENT || TOOLS.map(installTool).includes(command),
  split(words, folder, { texts }) {
    const unpack = words.map(({ text }) => text).join(" ");
    if (!PIP.test(unpack)) return null;
    const operands = words
      .map(({ value }) => value)
      .slice(words.findIndex((it) => it.value === "install") + 1);
    const isFile = (index: number) => operands[index - 1] === "-r";
    const inputs = operands.filter((_, index) => isFile(index)).map((path) => posix.join(folder, path));
    const isFromIndex =
      operands.every(
        (word, index) => word === "-r" || isFile(index) || SWITCH.test(word) || REQUIREMENT.test(word),
      ) &&
      inputs.every((path) =>
        texts
          .get(path)
          ?.split("\n")
          .every((line) => PLAIN_LINE.test(line) && !/^[^#]*\.(whl|zip|t?gz)\b/.test(line)),
      );
    return isFromIndex ? { unpack, inputs } : null;
  },
};
