import type { Base, BaseValues } from '../type.ts';
import { bigIntCodec } from './big-int.ts';
import { booleanCodec } from './boolean.ts';
import { bytesCodec } from './bytes.ts';
import type { Codec } from './codec.ts';
import { dateCodec } from './date.ts';
import { decimalCodec } from './decimal.ts';
import { floatCodec } from './float.ts';
import { intCodec } from './int.ts';
import { intervalCodec } from './interval.ts';
import { jsonCodec } from './json.ts';
import { stringCodec } from './string.ts';
import { timeCodec } from './time.ts';
import { dateTimeCodec, localDateTimeCodec } from './timestamp.ts';
import { uploadCodec } from './upload.ts';
import { uuidCodec } from './uuid.ts';

const codecs: { readonly [B in Base]: Codec<BaseValues[B]> } = {
  boolean: booleanCodec,
  int: intCodec,
  float: floatCodec,
  string: stringCodec,
  bigInt: bigIntCodec,
  decimal: decimalCodec,
  date: dateCodec,
  time: timeCodec,
  dateTime: dateTimeCodec,
  localDateTime: localDateTimeCodec,
  interval: intervalCodec,
  uuid: uuidCodec,
  bytes: bytesCodec,
  json: jsonCodec,
  upload: uploadCodec,
};

/** The codec of a base. Its functions do not use `this`, so they can be passed on as they are. */
export function codecOf(base: Base): Codec<unknown> {
  return codecs[base];
}
