import { Call as DraftedCall } from '../../../controllers/draft';
import { Call } from './code';

/** The same declaration, with the calls that `print` and `evaluate` know. */
export function asCode<T>(value: T): T {
  if (value instanceof DraftedCall) return new Call(value.name, asCode(value.options)) as T;
  if (Array.isArray(value)) return value.map(asCode) as T;
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, asCode(item)])) as T;
}
