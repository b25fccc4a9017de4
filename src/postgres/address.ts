/** pg would take a password with a bare "/", "?" or "#" for a part of the address, and quote it. */
export function isPostgresUrl(text: string): boolean {
  const afterHost = text.replace(/^[a-z]+:\/\/[^/?#]*/, '').replace(/([?&])[a-z_]+=[^&]*/g, '$1');
  return /^postgres(ql)?:\/\//.test(text) && !afterHost.includes('@');
}
