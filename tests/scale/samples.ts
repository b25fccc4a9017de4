// Values come from the rows themselves, so that cases fit any size of the data, and any copy of it.
import type { TableName } from './data.ts';

export type Value = string | number | boolean | null;
export type Row = Readonly<Record<string, Value>>;

/** An event, with the rows of the other tables that are nearest to it. */
export type Sample = Readonly<Record<TableName, Row>>;

export interface Data {
  /** The number of events. */
  readonly size: number;
  /** The sample at this fraction of the way through the events. */
  at(fraction: number): Sample;
  /** Runs a statement whose buffers are not counted. */
  rows(sql: string): Promise<Row[]>;
}

const STEPS = 400;

export async function sampleData(rows: Data['rows']): Promise<Data> {
  const size = Number((await rows('select max(id) as size from event'))[0]?.size);
  const samples = (await rows(`
    select to_json(event) as event, to_json(project) as project, to_json(task) as task,
      to_json(tagging) as tagging, to_json(label) as label
    from generate_series(0, ${STEPS}) step
    join event on event.id = greatest(1, step * ${size / STEPS} - 8 - step * 7 % 41)::int
    join project on project.id = event.project_id
    join task on task.id = (event.id + 4) / 5
    cross join lateral (
      select * from tagging where event_id >= event.id order by event_id, label_id desc limit 1
    ) tagging
    join label on label.id = tagging.label_id
    order by step`)) as unknown as Sample[];
  return { size, rows, at: (fraction) => samples[Math.round(fraction * STEPS)] as Sample };
}
