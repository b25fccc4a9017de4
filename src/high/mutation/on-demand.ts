import type { Expr } from '../../expr/expr.ts';
import { GraphError, type Problem } from '../../typecheck/problem.ts';
import { remembered } from '../../types/remembered.ts';
import type { BuildState } from '../build/build-state.ts';
import type { Reading } from '../build/model.ts';
import type { GeneratedDeclaration } from './declarations.ts';
import { mutationBehind } from './declare.ts';
import { methodOf } from './declare-generated.ts';
import { buildWrite } from './generated.ts';
import type { GeneratedWrite } from './model.ts';
import { unnamedIn } from './unnamed.ts';

/** Checks what a mutation's own code gives to `write` and `read`, which only its run shows. */
export class OnDemand {
  readonly #build: BuildState;
  readonly #writes = new WeakMap<GeneratedDeclaration, GeneratedWrite>();

  constructor(build: BuildState) {
    this.#build = build;
  }

  write(reference: unknown): GeneratedWrite {
    const declaration = mutationBehind(reference, this.#build.graph);
    if (declaration && declaration.kind !== 'custom') return this.#write(declaration);
    throw new TypeError(
      'write takes a generated mutation of this graph, and its input: write(Note.create({ … }), { … }).',
    );
  }

  read(expr: Expr, where: string): Reading {
    const { expressions } = this.#build.fields;
    return this.#checked(() =>
      expressions.read(expr, { expected: undefined, where, mayWrite: true }),
    );
  }

  /** The mutations that only `write` can run. It may be that nothing does, so a problem is a warning. */
  unnamed(): { writes: GeneratedWrite[]; warnings: Problem[] } {
    const [writes, warnings]: [GeneratedWrite[], Problem[]] = [[], []];
    for (const declaration of unnamedIn(this.#build.graph)) {
      try {
        writes.push(this.#write(declaration));
      } catch (error) {
        if (!(error instanceof GraphError)) throw error;
        warnings.push(...error.problems);
      }
    }
    return { writes, warnings };
  }

  #write(declaration: GeneratedDeclaration): GeneratedWrite {
    const place = { name: declaration.kind + declaration.node, where: methodOf(declaration) };
    return remembered(this.#writes, declaration, () =>
      this.#checked(() => buildWrite(declaration, place, this.#build)),
    );
  }

  /** Leaves the build's own problems and warnings as they were. */
  #checked<Result>(make: () => Result | undefined): Result {
    const { problems, warnings } = this.#build;
    const [before, warned] = [problems.length, warnings.length];
    const result = make();
    const own = problems.splice(before);
    warnings.length = warned;
    if (result === undefined || own.length > 0) throw new GraphError(own);
    return result;
  }
}
