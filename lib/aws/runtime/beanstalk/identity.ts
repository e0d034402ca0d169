// Any change to these digests starts a release on every live service.
import { createHash } from 'node:crypto';
import type { Environment } from './environments';
import type { Properties } from './request';

/** What an environment runs: its code, by the label, and its settings, by the description that it was created with. */
export type Version = Pick<Environment, 'VersionLabel' | 'Description'>;

export function digest(data: unknown): string {
  return createHash('sha256').update(JSON.stringify(data)).digest('hex').slice(0, 12);
}

/** CloudFormation does not keep the order of an object's keys, so the digests are of lists. */
export function wantedVersion({ Source, Platform, Options }: Properties): Version {
  const settings = Options.map(({ Namespace, OptionName, Value }) => JSON.stringify([Namespace, OptionName, Value]));
  const tag = (image: string): string =>
    image
      .replace(/^.*\//, '')
      .replace(/[^\w.]/g, '-')
      .slice(0, 60);
  return {
    VersionLabel:
      'Image' in Source
        ? `image-${tag(Source.Image)}-${digest([Source.Image, Source.Port])}`
        : `bundle-${digest([Source.Bucket, Source.Key])}`,
    Description: `Settings ${digest([Platform, ...settings.sort()])}`,
  };
}

export function idOf({ VersionLabel, Description }: Version): string {
  return `${VersionLabel} (${Description})`;
}
