import type { RunOptions, SessionSetting } from '../../database/driver.ts';

// Two settings lose data on its way. An `extra_float_digits` below 1, which some hosts configure,
// rounds the floats that are read, and without `array_nulls` a null in an array is sent as text. They
// are overridden, for one transaction at a time, only where they are found.

const LOSSLESS: readonly SessionSetting[] = [
  ['extra_float_digits', '1'],
  ['array_nulls', 'on'],
];

const OVERRIDE = LOSSLESS.map(([name, value]) => `set_config('${name}', '${value}', true)`);

/** SQL that is null if the session's settings lose nothing, and otherwise overrides them. */
export const OVERRIDE_IF_LOSSY = `case when current_setting('extra_float_digits')::int < 1 or current_setting('array_nulls') = 'off' then concat(${OVERRIDE.join(', ')}) end`;

const NAMES = /^(?:extra_float_digits|array_nulls)$/i;

/** The options, with the overrides last if the session or the options' own settings need them. */
export function lossless(
  options: RunOptions | undefined,
  isLossy: boolean | undefined,
): RunOptions | undefined {
  if (!isLossy && !options?.settings?.some(([name]) => NAMES.test(name))) return options;
  return { ...options, settings: [...(options?.settings ?? []), ...LOSSLESS] };
}
