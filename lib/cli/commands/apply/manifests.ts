import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { parseAllDocuments } from 'yaml';
import type { Applied } from '../../../kubernetes/gitops/live-state';
import { EXIT, Failure } from '../../failure';

/** In the order of the files' names, which cdk8s numbers where it matters. */
export function readManifests(path: string): Applied[] {
  try {
    const inFolder = (): string[] =>
      readdirSync(path, { recursive: true, encoding: 'utf8' }).filter((name) => /\.(ya?ml|json)$/.test(name));
    const files = statSync(path).isDirectory()
      ? inFolder()
          .sort()
          .map((name) => join(path, name))
      : [path];
    const objects = files.flatMap(objectsOf);
    if (objects.length === 0) throw new Error('it holds none');
    return objects;
  } catch (error) {
    throw new Failure(EXIT.usage, `No manifests can be read from ${path}: ${(error as Error).message}`);
  }
}

function objectsOf(file: string): Applied[] {
  // The version that cdk8s writes and Kubernetes reads.
  return parseAllDocuments(readFileSync(file, 'utf8'), { version: '1.1' }).flatMap((document) => {
    if (document.errors[0]) throw new Error(`${file}: ${document.errors[0].message}`);
    const object = document.toJS() as Applied | null;
    if (object === null) return [];
    if (!object.apiVersion || !object.kind || !object.metadata) throw new Error(`${file} is not a Kubernetes manifest`);
    return [object];
  });
}
