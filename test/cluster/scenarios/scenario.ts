// What a scenario is. Nothing in this folder needs a cluster, so any platform or model can run it.
import type { CanaryServiceProps } from 'cdk-progressive-delivery';
import type { LibraryPromise } from '../harness/coverage';
import type { Answer, Behaviour, Request } from '../harness/types';

export const SERVICE = 'shop';
export const PORT = 8080;
export const STABLE = 'registry.example.com/shop:1';
export const CANARY = 'registry.example.com/shop:2';
export const FIX = 'registry.example.com/shop:3';

/** The real Traefik: through its own CRDs, as Gateway API, and reading ingress-nginx's annotations. */
export const REAL_ROUTERS = ['traefik', 'traefikGateway', 'traefikNginx'] as const;
export type RealRouter = (typeof REAL_ROUTERS)[number];
export type RouterName = 'none' | 'istio' | 'nginx' | 'gatewayApi' | 'linkerd' | 'alb' | RealRouter;
export type StoreName = 'prometheus' | 'datadog' | 'cloudWatch';

/** The addresses of the place where a scenario runs. */
export interface Site {
  /** Of the namespace. */
  readonly name?: string;
  readonly host: string;
  readonly prometheusAddress: string;
  readonly datadogAddress: string;
  readonly loadTesterAddress: string;
  readonly webhookAddress: string;
}

export type Props = Pick<CanaryServiceProps, 'steps' | 'checks'> & Partial<Omit<CanaryServiceProps, 'platform'>>;

/** A declaration, and the world around it. */
export interface Setting {
  readonly router: RouterName;
  /** @default 'prometheus' */
  readonly store?: StoreName;
  /** Beside the image, port, replicas and host that every scenario has. */
  readonly props: Props | ((site: Site) => Props);
  /** The platform's option of that name. */
  readonly approximate?: boolean;
  /** What users send, where it is not a plain GET of `/`. */
  readonly request?: Partial<Request>;
  /** @default 400, or 10 through a real router */
  readonly requestsPerSecond?: number;
  /** Makes the users' traffic random. Without it, 5% of 100 requests is 5. */
  readonly seed?: number;
  /** @default '1s' */
  readonly scrapeInterval?: '1s' | '30s';
  /**
   * How long the release, or any other wait, may take.
   * @default 240
   */
  readonly patienceSeconds?: number;
}

/** A while, counted from the moment at which the canary first has a weight. */
export interface Spell {
  readonly at: number;
  /** @default 0 */
  readonly afterSeconds?: number;
  readonly seconds: number;
}

/** A release from STABLE to CANARY, and how it must end. */
export interface Scenario extends Setting {
  readonly name: string;
  /** Leaves it out of the core. */
  readonly fullOnly?: boolean;
  /** What it puts to the test beside its engine, router and store, and the promises that follow from its ending. */
  readonly promises?: readonly LibraryPromise[];
  /** @default - healthy */
  readonly stable?: Behaviour;
  /** @default - healthy */
  readonly canary?: Behaviour;
  /** What the canary turns into, once it has a weight or once the release waits for approval. */
  readonly later?: { readonly at: number | 'approval'; readonly canary: Behaviour };
  /** What a person does when the release waits for approval. */
  readonly person?: 'approves' | 'aborts';
  /** The metric store refuses every query. */
  readonly storeDown?: boolean;
  /** It does so for a while, by default with 503, and comes back. */
  readonly storeOutage?: Spell & { readonly status?: number };
  /** For a while, both versions fail this share of their requests. */
  readonly sharedOutage?: Spell & { readonly errorShare: number };
  /** Why the simulator is not held to this scenario, as when its end depends on chance. */
  readonly notSimulated?: string;
  /** The answers of `site.webhookAddress`, by path. */
  readonly webhooks?: Readonly<Record<string, Answer>>;
  readonly expected: Expected;
}

/** `waiting` is for a person, because there was no data. */
export type Outcome = 'promoted' | 'rolled-back' | 'waiting';

/** Why a release was not promoted. */
export type Cause =
  /** A metric was out of bounds. */
  | 'breach'
  /** A smoke test, a Job or a webhook said no. */
  | 'probe'
  | 'no-data'
  | 'store-error'
  | 'not-ready'
  | 'person';

export type Expected =
  | { readonly outcome: 'promoted' }
  | {
      readonly outcome: 'rolled-back' | 'waiting';
      /** The declared step that was under way or being prepared, from 0. */
      readonly step: number;
      readonly cause: Cause;
      /** The check that decides. Where several fail at once, any of them may. */
      readonly check?: string | readonly string[];
      /** The range of the value that it saw: a ratio for rates, seconds for latency. */
      readonly value?: readonly [min: number, max: number];
      /** A part of what a failed probe reported. */
      readonly message?: string;
    };

export function near(value: number, tolerance = 0.1): [number, number] {
  return [value * (1 - tolerance), value * (1 + tolerance)];
}

/** How long a person takes: longer than a step, so that a release that does not really wait has moved on. */
export const HESITATION_SECONDS = 15;
