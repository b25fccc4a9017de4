import type { Link } from './link.ts';

/** The links as they were declared, with a sentence in place of each that is wrong. */
export type CheckedLinks<Tables, Links> =
  Verdicts<Tables, Links> extends infer Known ? Known : never;

// Behind `infer` this is no contextual type, so TypeScript works it out only once the links are known.
type Verdicts<Tables, Links> = {
  readonly [From in keyof Links]: From extends keyof Tables
    ? {
        readonly [Name in keyof Links[From]]: Verdict<
          LinkProblem<Tables, From, Name, Links[From][Name]>
        >;
      }
    : NoTable<From>;
};

type Verdict<Problem> = [Problem] extends [never] ? Link : Problem;

type Word<Name> = Name & string;
type NoTable<Name> = `There is no table ${Word<Name>}: use one of the keys of tables`;

type ColumnsOf<T> = T extends { columns: infer Columns } ? Columns : never;

type LinkProblem<Tables, From extends keyof Tables, Name, L> = Name extends keyof ColumnsOf<
  Tables[From]
>
  ? `${Word<From>} already has a column ${Word<Name>}: give the link another name`
  : L extends { target: infer Target; on: infer On; join: infer Join }
    ? Join extends { through: infer Through; on: infer Onward }
      ? StepProblem<Tables, From, Through, On> | StepProblem<Tables, Through, Target, Onward>
      : StepProblem<Tables, From, Target, On>
    : never;

type StepProblem<Tables, From, To, On> = From extends keyof Tables
  ? To extends keyof Tables
    ? Tables[To] extends { params: object }
      ? `${Word<To>} is a table function, so no link can lead to it: call it in a field`
      : {
          [K in keyof On]: PairProblem<
            From,
            ColumnsOf<Tables[From]>,
            K,
            To,
            ColumnsOf<Tables[To]>,
            On[K]
          >;
        }[keyof On]
    : NoTable<To>
  : never;

type PairProblem<From, FromColumns, A, To, ToColumns, B> = A extends keyof FromColumns
  ? B extends keyof ToColumns
    ? Family<FromColumns[A]> extends Family<ToColumns[B]>
      ? never
      : `${Word<From>}.${Word<A>} and ${Word<To>}.${Word<B>} differ in type: link columns of one type`
    : `${Word<To>} has no column ${Word<B>}: each value of the link is a column of ${Word<To>}`
  : `${Word<From>} has no column ${Word<A>}: each key of the link is a column of ${Word<From>}`;

/** Columns of one family can be linked. */
type Family<T> = T extends { kind: 'optional'; of: infer Of }
  ? Family<Of>
  : T extends { kind: 'scalar'; base: infer B }
    ? B extends 'bigInt'
      ? 'int'
      : B
    : T extends { kind: infer Kind }
      ? Kind
      : never;
