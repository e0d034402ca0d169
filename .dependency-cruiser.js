// Which way imports run in lib/, types included. docs/contributing/architecture.md says why.

/** From the top down. A module imports from itself and from the layers below: never from above, nor from its own layer. */
const LIB = [
  ['cli/', 'testing/', 'extend/'],
  ['kubernetes/', 'aws/'],
  ['plan/'],
  ['report/'],
  ['constructs/'],
  ['controllers/'],
  ['release/'],
  ['analysis/'],
  ['input/'],
];
const KUBERNETES = [
  ['platforms/'],
  ['gitops/'],
  ['engines/', 'shadow/'],
  ['operations/'],
  ['engine.ts'],
  ['site.ts'],
  ['metrics/'],
  ['routers/', 'workload/'],
  ['adoption/'],
  ['objects/'],
];
/** Ecs keeps its flags in AppConfig, so that lies below it. */
const AWS = [['ecs/', 'beanstalk/'], ['appconfig/'], ['shared/'], ['runtime/']];
const AWS_RUNTIME = [['ecs/', 'beanstalk/', 'appconfig/'], ['shared/']];
const ECS = [
  ['ecs.ts'],
  ['service/', 'forecast/'],
  ['operations/'],
  ['gates/'],
  ['network/'],
  ['task/'],
  ['read-props.ts'],
  ['props.ts', 'resources.ts', 'capabilities.ts', 'permissions.ts'],
  ['model/'],
];
const CONTROLLERS = [['argo/', 'flagger/']];

const forbid = (name, from, to) => ({ name, severity: 'error', from, to });
const anyOf = (folder, modules) => `^${folder}(${modules.join('|')})`;

function layers(folder, plan) {
  return plan.flatMap((layer, level) =>
    layer.flatMap((name) => {
      const barred = [...plan.slice(0, level).flat(), ...layer.filter((other) => other !== name)];
      if (barred.length === 0) return [];
      return forbid('only-from-layers-below', { path: `^${folder}${name}` }, { path: anyOf(folder, barred) });
    }),
  );
}

/** Layers that leave no module of the folder out. Only its index.ts stands above them. */
function allInLayers(folder, plan) {
  const outside = { path: `^${folder}`, pathNot: anyOf(folder, [...plan.flat(), 'index.ts']) };
  return [...layers(folder, plan), forbid('every-module-in-a-layer', {}, outside)];
}

const RUNTIME = '^lib/aws/runtime/';
const ENGINES = '^lib/kubernetes/engines/';
const ENTRY_POINTS = '^lib/(index|platform-neutral|aws/index|extend/index)\\.ts$';
const CDK8S = 'node_modules/cdk8s';
const AWS_CDK = 'node_modules/aws-cdk-lib/';
const CONSTRUCTS = 'node_modules/constructs/';
/** The prop `pod` has Kubernetes' own types. Other rules keep it to types. */
const POD_TYPES = '^lib/release/workload-pod\\.ts$';
const AT_RUN_TIME = { dependencyTypesNot: ['type-only'] };

module.exports = {
  forbidden: [
    forbid('no-circle', {}, { circular: true }),
    forbid('no-unresolved', {}, { couldNotResolve: true }),
    ...layers('lib/', LIB),
    ...layers('lib/controllers/', CONTROLLERS),
    ...allInLayers('lib/kubernetes/', KUBERNETES),
    ...allInLayers('lib/aws/', AWS),
    ...allInLayers('lib/aws/ecs/', ECS),
    ...allInLayers('lib/aws/runtime/', AWS_RUNTIME),
    forbid('not-from-an-entry-point', { pathNot: ENTRY_POINTS }, { path: ENTRY_POINTS }),

    forbid('engines-apart', { path: `${ENGINES}([^/]+)` }, { path: `${ENGINES}[^/]+/`, pathNot: `${ENGINES}$1/` }),
    forbid('engine-by-its-index', { pathNot: ENGINES }, { path: `${ENGINES}[^/]+/`, pathNot: '/index\\.ts$' }),

    forbid('beanstalk-without-appconfig', { path: '^lib/aws/beanstalk/' }, { path: '^lib/aws/appconfig/' }),
    forbid(
      'only-its-own-runtime',
      { path: '^lib/aws/(ecs|beanstalk|appconfig|shared)/' },
      { path: RUNTIME, pathNot: `${RUNTIME}($1|shared)/` },
    ),
    // Each handler is bundled with all that it loads.
    forbid('runtime-without-toolkits', { path: RUNTIME }, { path: [AWS_CDK, CONSTRUCTS] }),
    forbid(
      'runtime-loads-only-analysis-and-input',
      { path: RUNTIME },
      { path: '^lib/', pathNot: [RUNTIME, '^lib/(analysis|input)/'], ...AT_RUN_TIME },
    ),
    forbid('ecs-model-is-plain-data', { path: '^lib/aws/ecs/model/' }, { path: [AWS_CDK, CONSTRUCTS] }),

    // Each entry point, and the command, must work with only one of the two toolkits installed.
    forbid(
      'toolkit-free',
      { path: '^lib/(input|analysis|release|controllers|constructs|report|plan)/', pathNot: POD_TYPES },
      { path: [CDK8S, AWS_CDK] },
    ),
    forbid('cdk8s-only-in-kubernetes', { pathNot: '^lib/kubernetes/' }, { path: CDK8S, ...AT_RUN_TIME }),
    forbid('aws-cdk-only-in-aws', { pathNot: '^lib/aws/' }, { path: AWS_CDK, ...AT_RUN_TIME }),
    forbid('root-without-aws', { path: '^lib/(index\\.ts|kubernetes/)' }, { path: ['^lib/aws/', AWS_CDK] }),
    forbid('aws-without-cdk8s', { path: '^lib/aws/' }, { path: ['^lib/index\\.ts', CDK8S] }),
    forbid(
      'neutral-without-platforms',
      { path: '^lib/(platform-neutral\\.ts|testing/)' },
      { path: '^lib/(kubernetes|aws)/', ...AT_RUN_TIME },
    ),
    // Loading it takes longer than most apps do.
    forbid('cdk8s-plus-for-types', {}, { path: 'node_modules/cdk8s-plus', ...AT_RUN_TIME }),
  ],
  options: {
    tsPreCompilationDeps: true,
    doNotFollow: { path: 'node_modules' },
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['require', 'node', 'default'] },
  },
};
