// The nodes are declared in one file, and each subject adds its rules, fields or mutations.
import './graph/access.ts';
import './graph/billing.ts';
import './graph/comments.ts';
import './graph/deadlines.ts';
import './graph/duplicates.ts';
import './graph/history.ts';
import './graph/issue-writes.ts';
import './graph/issues.ts';
import './graph/organisations.ts';
import './graph/reports.ts';
import './graph/search.ts';
import './graph/time-entries.ts';

export { high } from './graph/nodes.ts';
