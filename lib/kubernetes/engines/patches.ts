import { ApiObject } from 'cdk8s';
import type { Construct } from 'constructs';
import { CONTROLLERS } from '../../controllers';
import { adoptedBy } from '../adoption/take-over';

/** The parts of each kind that decide how a release runs and how it is judged. */
const DECIDING: Readonly<Record<string, readonly string[]>> = {
  ...Object.fromEntries(CONTROLLERS.flatMap(({ decidingFields }) => Object.entries(decidingFields))),
  Deployment: ['/spec/strategy', '/spec/paused'],
};

/** cdk8s does not show an object's patches, and its output alone does not tell them from this library's own edits. */
interface Patched {
  readonly patches?: readonly { _toJson(): { op: string; path: string; from?: string } }[];
}

/** Where JSON patches have changed what a forecast describes, such as `Rollout checkout at /spec/strategy`. */
export function patchesIn(scope: Construct): string[] {
  const places = [...adoptedBy(scope).filter(({ kind }) => kind !== 'Deployment'), ...scope.node.findAll()]
    .filter(ApiObject.isApiObject)
    .flatMap((object) =>
      ((object as unknown as Patched).patches ?? [])
        .map((patch) => patch._toJson())
        .flatMap(({ op, path, from }) => (op === 'test' ? [] : op === 'move' ? [from!, path] : [path]))
        .filter((path) => DECIDING[object.kind]?.some((part) => isWithin(path, part) || isWithin(part, path)))
        .map((path) => `${object.kind} ${object.name} at ${path}`),
    );
  return [...new Set(places)];
}

function isWithin(path: string, outer: string): boolean {
  return `${path}/`.startsWith(`${outer}/`);
}
