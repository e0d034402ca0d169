import { Stack } from 'aws-cdk-lib';
import type * as ecs from 'aws-cdk-lib/aws-ecs';

interface AssetManifest {
  readonly dockerImages?: Record<string, { readonly source: { readonly platform?: string } }>;
}

/** Whether the image is an asset that is built for ARM. Only the stack's list of assets keeps its platform. */
export function isArmAsset(container: ecs.ContainerDefinition): boolean {
  const stack = Stack.of(container);
  const { dockerImages = {} } = (stack.synthesizer as { assetManifest?: AssetManifest }).assetManifest ?? {};
  const built = Object.entries(dockerImages).filter(([, { source }]) => source.platform?.startsWith('linux/arm64'));
  return built.some(([hash]) => JSON.stringify(stack.resolve(container.imageName)).includes(hash));
}
