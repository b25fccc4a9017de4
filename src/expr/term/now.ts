import { dateTimeCodec } from '../../types/scalars/timestamp.ts';
import { t } from '../../types/t.ts';
import type { RequestValues } from './request-values.ts';
import type { TermOf } from './term.ts';
import type { Piece } from './traverse.ts';

function read({ memo, now }: RequestValues): unknown {
  if (!memo.has(NOW)) memo.set(NOW, dateTimeCodec.accept(now));
  return memo.get(NOW);
}

/** The instant of the request. Like any value of a request, it goes to SQL as a parameter. */
export const NOW: TermOf<'request'> = {
  kind: 'request',
  name: 'now',
  key: '(now)',
  type: t.dateTime,
  read,
};

/** Whether it is `NOW`, or a copy that a pass has made. */
export function isNow(piece: Piece): boolean {
  return piece.kind === 'request' && piece.read === read;
}
