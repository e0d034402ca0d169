// Flagger does one thing on each tick of a single clock. These functions fit declared times to it, in seconds.

/** With a longer one, a broken version serves for too long before Flagger looks. */
export const LONG_TICK = 120;

/** What the checks of a release ask of the tick. */
export interface TickLimits {
  /** With less, a window would reach back before the traffic that it is meant to judge. */
  readonly shortest: number;
  /** What to use when nothing else decides. Never below `shortest`. */
  readonly usual: number;
  /** The shortest `interval` that a check declares. */
  readonly declared?: number;
  /** Set when looking more often stops a broken version sooner, and harms no healthy one. */
  readonly isWatched?: boolean;
}

/** All the time that is declared for one weight. A mirror step has weight 0. */
export interface Plateau {
  readonly weight: number;
  /** 0 when any length will do. */
  readonly seconds: number;
}

/** A tick, and for each plateau the weights that fill it, one a tick. */
export interface Fit {
  readonly tick: number;
  readonly weights: readonly (readonly number[])[];
}

/** The tick that is nearest to what the checks ask for. */
function preferredTick({ shortest, usual, declared }: TickLimits): number {
  return Math.max(shortest, declared ?? usual);
}

/** A tick of which `seconds` is a multiple, if the checks allow one. */
export function dividingTick(seconds: number, limits: TickLimits): number {
  const preferred = preferredTick(limits);
  if (seconds === 0 || limits.declared !== undefined) return preferred;
  for (let count = Math.floor(seconds / preferred); count > 1; count--) {
    if (seconds % count === 0) return seconds / count;
  }
  return Math.max(seconds, limits.shortest);
}

/** One tick for each plateau, as long as the longest. */
export function evenFit(plateaus: readonly Plateau[], limits: TickLimits): Fit {
  const longest = Math.max(0, ...plateaus.map(({ seconds }) => seconds));
  const tick = longest === 0 ? preferredTick(limits) : Math.max(longest, limits.shortest);
  return { tick, weights: plateaus.map(({ weight }) => [weight]) };
}

/**
 * The nearest fit that is no riskier: each plateau lasts at least its time, at no more than its weight.
 * A repeated weight makes Flagger hang, so a plateau of several ticks climbs to its weight from just below.
 */
export function nearestFit(plateaus: readonly Plateau[], limits: TickLimits): Fit {
  const even = evenFit(plateaus, limits);
  const isEven = plateaus.every(({ seconds }) => seconds === 0 || seconds === even.tick);
  if (isEven && (limits.declared ?? even.tick) === even.tick) return even;

  const { declared, isWatched, shortest } = limits;
  const least = isWatched && declared === undefined ? Math.max(shortest, LONG_TICK / 2) : preferredTick(limits);
  const fractions = plateaus.flatMap(({ weight, seconds }) =>
    Array.from({ length: Math.max(1, weight) }, (_, index) => Math.ceil(seconds / (index + 1))),
  );
  const fits = [...new Set([least, ...fractions])].flatMap((tick) =>
    tick < least ? [] : (climb(plateaus, tick) ?? []),
  );
  const miss = ({ tick }: Fit): number => Math.abs(tick - (declared ?? (isWatched ? Math.min(tick, LONG_TICK) : tick)));
  return [even, ...fits].toSorted((a, b) => miss(a) - miss(b) || withheld(a) - withheld(b))[0]!;
}

function climb(plateaus: readonly Plateau[], tick: number): Fit | undefined {
  const weights: number[][] = [];
  for (const [index, { weight, seconds }] of plateaus.entries()) {
    const length = Math.max(1, Math.ceil(seconds / tick));
    const first = weight - length + 1;
    // Below half of the declared weight, the checks could lack the requests that they were sized for.
    if (first < weight / 2 || first <= (plateaus[index - 1]?.weight ?? -1)) return undefined;
    weights.push(Array.from({ length }, (_, offset) => first + offset));
  }
  return { tick, weights };
}

/** The traffic that is kept from the new version, over the whole release. */
function withheld({ tick, weights }: Fit): number {
  return weights.flat().reduce((sum, weight) => sum + (100 - weight) * tick, 0);
}
