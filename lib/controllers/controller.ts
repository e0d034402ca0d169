import type { Kind, Reference } from './objects';

/** What differs between controllers, for code that treats them alike. */
export interface Controller {
  /** As `Requirement.id` and the command line have it. */
  readonly id: 'argo-rollouts' | 'flagger';
  readonly name: string;
  /** The kind of object that it runs a release by. */
  readonly kind: Kind;
  /** Whether that object has pods and a size of its own, as a Deployment has. */
  readonly runsPods: boolean;
  /** The repository of its own image. Each way to install it gives other names and labels. */
  readonly image: RegExp;
  /** By kind, JSON pointers to the parts that decide how a release runs and how it is judged. */
  readonly decidingFields: Readonly<Record<string, readonly string[]>>;
  /** What the keys start with of the annotations that it writes on objects that Git holds too. */
  readonly annotationPrefixes: readonly string[];

  /** Whether the status of such an object is that of a release in progress. */
  isUnderWay(status: object): boolean;
  /** The template that a part of a spec refers to, if it refers to one. `field` is the key that it stands under. */
  templateIn(field: string, part: object): (Required<Reference> & { readonly namespace?: string }) | undefined;
}
