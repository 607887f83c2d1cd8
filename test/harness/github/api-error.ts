/** An answer of GitHub's that is not a success. */
export class ApiError extends Error {
  readonly status: number;
  readonly errors: object[] | undefined;
  readonly headers: Record<string, string>;

  constructor(
    status: number,
    message: string,
    extra: { errors?: object[]; headers?: Record<string, string> } = {},
  ) {
    super(message);
    this.status = status;
    this.errors = extra.errors;
    this.headers = extra.headers ?? {};
  }
}

export function found<T>(value: T | null | undefined, message = "Not Found"): T {
  if (value === null || value === undefined) throw new ApiError(404, message);
  return value;
}

/** GitHub puts the reason for most 422s in `errors`, not in `message`. */
export function validationFailed(resource: string, message: string): ApiError {
  return new ApiError(422, "Validation Failed", { errors: [{ resource, code: "custom", message }] });
}

export function limitLength(
  resource: string,
  field: string,
  text: string | null | undefined,
  most: number,
): void {
  if (text && text.length > most && Array.from(text).length > most) {
    throw validationFailed(resource, `${field} is too long (maximum is ${most} characters)`);
  }
}
