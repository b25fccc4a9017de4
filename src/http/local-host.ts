/** Whether a request's Host header names the machine itself. */
export function isLocalHost(header: string | null | undefined): boolean {
  return /^(localhost|127\.0\.0\.1|\[::1\])(:\d+)?$/i.test(header ?? '');
}
