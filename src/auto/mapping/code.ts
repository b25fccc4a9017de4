// Names and comments come from the database, so each goes into code through one of these.

const WIDTH = 100;

/** Controls, line separators and the marks that reorder text on the screen. */
const UNSEEN = /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu;

const escaped = (character: string): string =>
  character === '\n' ? '\\n' : `\\u{${(character.codePointAt(0) as number).toString(16)}}`;

/** Text that cannot break a line, or steer a terminal. */
export function visible(text: string): string {
  return text.replace(UNSEEN, escaped);
}

export function quote(text: string): string {
  return `'${visible(text.replace(/[\\']/g, '\\$&'))}'`;
}

const isIdentifier = (name: string): boolean => /^[A-Za-z_$][\w$]*$/.test(name);

/** A key in an object literal. Written plainly, `__proto__` would set the prototype. */
export function keyOf(name: string): string {
  if (name === '__proto__') return `[${quote(name)}]`;
  return isIdentifier(name) ? name : quote(name);
}

export function access(of: string, name: string): string {
  return isIdentifier(name) ? `${of}.${name}` : `${of}[${quote(name)}]`;
}

/** A doc comment and the line break after it, or nothing. */
export function docComment(text: string | null): string {
  if (!text?.trim()) return '';
  const lines = text
    .trim()
    .split(/\r\n?|\n/)
    // TypeScript would act on a tag such as `@ts-ignore` or `@internal`.
    .map((line) =>
      visible(line)
        .replaceAll('*/', '*\\/')
        .replace(/(?<!\w)@/g, '\\@'),
    );
  if (lines.length === 1) return `/** ${lines[0]} */\n`;
  return `/**\n${lines.map((line) => ` * ${line}`.trimEnd()).join('\n')}\n */\n`;
}

/** Items between brackets, one on each line. */
export function block(open: string, items: readonly string[], close: string): string {
  if (items.length === 0) return open + close;
  return `${open}\n${items.map((item) => `${item.replace(/^/gm, '  ')},\n`).join('')}${close}`;
}

/** Items between brackets, on one line if that fits after `used` columns. */
export function group(open: string, items: readonly string[], close: string, used = 0): string {
  const space = open.endsWith('{') && items.length > 0 ? ' ' : '';
  const line = `${open}${space}${items.join(', ')}${space}${close}`;
  return line.length + used < WIDTH && !line.includes('\n') ? line : block(open, items, close);
}
