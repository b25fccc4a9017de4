import { t } from '../../types/t.ts';
import type { Term } from './term.ts';

/** The instant of the request. */
export const NOW: Term = { kind: 'missing', link: 'now', type: t.dateTime };
