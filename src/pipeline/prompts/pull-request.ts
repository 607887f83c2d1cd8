// What a model is told when its work goes onto a pull request that exists.

const MOST_PATHS = 40;

export function aboutPullRequest(paths: readonly string[]): string {
  const more = paths.length > MOST_PATHS ? " and more" : "";
  return `The <issue> is the description of a person's pull request, whose commits are already in the files. It changes ${paths.slice(0, MOST_PATHS).join(", ")}${more}. The task is one further commit, which does only what the other feedback asks.`;
}

export function aboutConflicts(paths: readonly string[]): string {
  return `The base branch has moved, and Orch has merged it into the patch. These files conflict: ${paths.join(", ")}. Between the markers, the patch's lines come first and the base's second. A file with no markers was deleted on one side, or is not text. Resolve every conflict so that both changes keep their effect, and leave no marker. Where both sides added tests, keep both, with the approved test's lines first.`;
}

export function aboutBrokenMerge(directive: string): string {
  return `The base branch has moved, and Orch has merged it into the patch without a conflict, but the result was turned down.\n\n${directive}`;
}
