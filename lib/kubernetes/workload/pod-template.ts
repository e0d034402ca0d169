import type { ReleasedService } from '../../release/service';
import { DEFAULT_HEALTH_CHECK, DEFAULT_SHUTDOWN, type Workload } from '../../release/workload';
import { hasPort } from '../../release/workload-ports';
import { adoptionOf, ownPodsOf } from '../adoption/adopted';
import { type Container, type PodTemplate, unlessEmpty } from '../objects/manifest';
import { probes, processFields } from './container';
import { withPodOptions } from './pod-options';
import { secured } from './pod-security';
import type { PodSite } from './pod-site';
import { podsOf } from './pods';

const CONFIG_VOLUME = 'config-files';

/** The pod of a service: the user's own as it stood when the service was declared, or one from its image. */
export function podTemplate(release: ReleasedService, site: PodSite): PodTemplate {
  const { name, workload } = release;
  const own = ownPodsOf(workload);
  if (own) return completePod(own.spec.template, release, site);
  const { image, millicores, mebibytes } = workload.container!;
  const memory = `${mebibytes}Mi`;
  const listens = hasPort(workload);
  const container: Container = {
    name,
    image: image as string,
    ...processFields(workload.container!),
    ports: listens ? [{ name: workload.protocol, containerPort: workload.port }] : undefined,
    resources: { requests: { cpu: `${millicores}m`, memory }, limits: { memory } },
    // As far as a stock image goes: many start as root, bind a low port and write to their own files.
    securityContext: { allowPrivilegeEscalation: false, seccompProfile: { type: 'RuntimeDefault' } },
  };
  const withDefaults: Workload = {
    ...workload,
    healthCheck: workload.healthCheck ?? (listens ? DEFAULT_HEALTH_CHECK : undefined),
    // No router has to forget a worker.
    shutdown: workload.shutdown ?? (listens ? DEFAULT_SHUTDOWN : undefined),
  };
  const pod = { metadata: { labels: podsOf(release).selector }, spec: { containers: [container] } };
  return completePod(pod, { ...release, workload: withDefaults }, site);
}

/** Adds to a pod, ours or the user's, what the service's props declare. Everything else stays as it is. */
export function completePod(pod: PodTemplate, release: ReleasedService, site: PodSite): PodTemplate {
  const { workload } = release;
  const labelled: PodTemplate = {
    metadata: {
      ...pod.metadata,
      labels: { ...pod.metadata?.labels, ...workload.podLabels },
      annotations:
        unlessEmpty({ ...pod.metadata?.annotations, ...workload.podAnnotations }) ?? pod.metadata?.annotations,
    },
    spec: { ...pod.spec, serviceAccountName: workload.serviceAccount ?? pod.spec.serviceAccountName },
  };
  const edits = [withImage, withPorts, withProbes, withShutdown, withConfigFiles];
  const { metadata, spec } = edits.reduce((soFar, edit) => edit(soFar, workload), labelled);
  const complete = { metadata, spec: withPodOptions(spec, workload.pod, appContainer(pod, workload).name) };
  // Any change restarts the pods of a live service, so a store gets its way only if a check reads it.
  const { isBare = true, isMeasured = false } = adoptionOf(workload) ?? {};
  const store = isBare || isMeasured ? site.metrics : undefined;
  const measured = store?.instrument?.(complete, release, site.versionLabel) ?? complete;
  return { ...measured, spec: secured(measured.spec, site) };
}

/** The container that listens on the service's port, or else the first. */
export function appContainer({ spec: { containers } }: PodTemplate, workload: Workload): Container {
  const adoption = adoptionOf(workload);
  const isKnown = adoption && (!adoption.isBare || workload.image !== undefined);
  return (
    containers.find(({ name }) => isKnown && name === adoption.container) ??
    containers.find(({ ports }) => ports?.some(({ containerPort }) => containerPort === workload.port)) ??
    containers[0]!
  );
}

export function editAppContainer(
  pod: PodTemplate,
  workload: Workload,
  edit: (container: Container) => Partial<Container>,
): PodTemplate {
  const { containers } = pod.spec;
  const app = appContainer(pod, workload);
  const edited = containers.map((container) => (container === app ? { ...container, ...edit(container) } : container));
  return { ...pod, spec: { ...pod.spec, containers: edited } };
}

function withImage(pod: PodTemplate, workload: Workload): PodTemplate {
  const { image } = workload;
  return image === undefined ? pod : editAppContainer(pod, workload, () => ({ image }));
}

function withPorts(pod: PodTemplate, workload: Workload): PodTemplate {
  const declared = pod.spec.containers.flatMap(({ ports }) => ports ?? []).map(({ containerPort }) => containerPort);
  const added = (workload.ports ?? []).filter(({ port }) => !declared.includes(port));
  if (added.length === 0) return pod;
  return editAppContainer(pod, workload, ({ ports = [] }) => ({
    ports: [...ports, ...added.map(({ name, port }) => ({ name, containerPort: port }))],
  }));
}

function withProbes(pod: PodTemplate, workload: Workload): PodTemplate {
  const { healthCheck } = workload;
  return healthCheck ? editAppContainer(pod, workload, () => probes(healthCheck, workload)) : pod;
}

function withShutdown(pod: PodTemplate, workload: Workload): PodTemplate {
  if (workload.shutdown === undefined) return pod;
  const { drain, timeout } = workload.shutdown;
  const patient = { ...pod, spec: { ...pod.spec, terminationGracePeriodSeconds: drain + timeout } };
  if (drain === 0) return patient;
  // The kubelet's own sleep, since the image may have no shell.
  return editAppContainer(patient, workload, ({ lifecycle }) => ({
    lifecycle: { ...lifecycle, preStop: { sleep: { seconds: drain } } },
  }));
}

// The files live in the pod template itself. A ConfigMap would be shared by both versions, or, with a hash in its
// name, pruned from under the stable one.
function withConfigFiles(pod: PodTemplate, workload: Workload): PodTemplate {
  const files = Object.keys(workload.configFiles)
    .sort()
    .map((mountPath, index) => ({
      mountPath,
      path: `file-${index}`,
      annotation: `progressive-delivery/file-${index}`,
    }));
  if (files.length === 0) return pod;
  const annotations = Object.fromEntries(files.map((file) => [file.annotation, workload.configFiles[file.mountPath]!]));
  const items = files.map(({ path, annotation }) => ({
    path,
    fieldRef: { fieldPath: `metadata.annotations['${annotation}']` },
  }));
  const mounts = files.map(({ mountPath, path }) => ({
    name: CONFIG_VOLUME,
    mountPath,
    subPath: path,
    readOnly: true,
  }));
  const withVolume: PodTemplate = {
    metadata: { ...pod.metadata, annotations: { ...pod.metadata?.annotations, ...annotations } },
    spec: { ...pod.spec, volumes: [...(pod.spec.volumes ?? []), { name: CONFIG_VOLUME, downwardAPI: { items } }] },
  };
  return editAppContainer(withVolume, workload, ({ volumeMounts = [] }) => ({
    volumeMounts: [...volumeMounts, ...mounts],
  }));
}
