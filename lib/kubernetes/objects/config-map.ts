import { CONFIG_TRACKING } from '../../controllers/flagger/names';
import type { Labels, Manifest } from './manifest';

export type ConfigMap = Manifest & { readonly data?: Readonly<Record<string, string>> };

/** A ConfigMap that all versions share. Flagger would otherwise copy it, and start a release when it changes. */
export function untrackedConfigMap(name: string, data?: Labels, more?: Labels): ConfigMap {
  const annotations = { [CONFIG_TRACKING]: 'disabled', ...more };
  return { apiVersion: 'v1', kind: 'ConfigMap', metadata: { name, annotations }, data };
}
