import { type JSONPathNode, PostgresQueryCompiler } from 'kysely';

/**
 * Kysely's compiler, with literals that mean the same on every server. With
 * `standard_conforming_strings` off, a backslash in a plain literal is an escape, and can end it.
 */
export class EscapingCompiler extends PostgresQueryCompiler {
  /** The literal that is being written. */
  #literal: string | undefined;

  protected override append(text: string): void {
    if (this.#literal === undefined) super.append(text);
    else this.#literal += text;
  }

  protected override appendImmediateValue(value: unknown): void {
    if (typeof value === 'string') this.#appendLiteral(() => super.appendImmediateValue(value));
    else super.appendImmediateValue(value);
  }

  protected override visitJSONPath({ inOperator, ...path }: JSONPathNode): void {
    if (inOperator) this.visitNode(inOperator);
    this.#appendLiteral(() => super.visitJSONPath(path));
  }

  #appendLiteral(write: () => void): void {
    this.#literal = '';
    write();
    const literal: string = this.#literal;
    this.#literal = undefined;
    // The space keeps the E from joining a word before it.
    this.append(literal.includes('\\') ? ` E${literal.replaceAll('\\', '\\\\')}` : literal);
  }
}
