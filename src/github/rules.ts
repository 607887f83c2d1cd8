import { isDenied, unlessMissing } from "./errors.ts";
import type { Remote } from "./remote.ts";

/** The names of the checks that rulesets or classic protection require on a branch. */
export async function requiredChecks({ octokit, at }: Remote, branch: string): Promise<string[]> {
  const rules = await octokit
    .paginate(octokit.repos.getBranchRules, { ...at, branch, per_page: 100 })
    .catch((error: unknown) => {
      // A private repository on the Free plan answers 403, and an older server has no rulesets.
      if (isDenied(error)) return [];
      throw error;
    });
  const classic = (await unlessMissing(octokit.repos.getBranch({ ...at, branch })))?.data.protection;
  return [
    ...rules
      .flatMap((rule) =>
        rule.type === "required_status_checks" ? (rule.parameters?.required_status_checks ?? []) : [],
      )
      .map(({ context }) => context),
    ...(classic?.required_status_checks?.contexts ?? []),
  ];
}
