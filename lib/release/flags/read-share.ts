import { type Input, withoutFloatNoise } from '../../input/input';
import { formatPercent, readRatio } from '../../input/units';
import { SHARE_PARTS } from './model';

export function readShare(input: Input): number {
  const share = readRatio(input) ?? 0;
  const parts = withoutFloatNoise(share * SHARE_PARTS);
  if (Number.isInteger(parts)) return share;
  const nearest = formatPercent(Math.max(1, Math.floor(parts)) / SHARE_PARTS);
  return (
    input.refuse('out-of-range', `must be a multiple of ${formatPercent(1 / SHARE_PARTS)}`, `use '${nearest}'`) ?? 0
  );
}
